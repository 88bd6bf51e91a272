package f1ap_test

import (
	"encoding/hex"
	"fmt"
	"log"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// A CU cancels a warning in all the cells of a DU, and reads the answer.
func Example() {
	request, err := f1ap.Encode(&f1ap.PWSCancelRequest{
		Transaction:  7,
		Notification: &pws.WarningID{Identifier: 4370, Serial: 0x3000},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%x\n", request)

	received, _ := hex.DecodeString("4015001e000002004e000200070096001100000097000b0000f11000066c01100003")
	m, _, err := f1ap.Decode(received)
	if err != nil {
		log.Fatal(err) // a real CU sends f1ap.Refusal(err), unless that is nil
	}
	if response, ok := m.(*f1ap.PWSCancelResponse); ok {
		for _, c := range response.Cancelled {
			fmt.Println(c.Cell, "stopped after", c.Broadcasts, "broadcasts")
		}
	}
	// Output:
	// 00150018000003004e00020007008e0002000000dc000504448c0000
	// 001-01/0x66c011 stopped after 3 broadcasts
}
