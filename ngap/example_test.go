package ngap_test

import (
	"encoding/hex"
	"fmt"

	"github.com/cu-pwsgw/cu-pwsgw/ngap"
)

// A gNB answers a cancel of a warning that none of its cells was broadcasting.
func Example() {
	received, _ := hex.DecodeString("0020000f000002002300021112005f00023000")

	var answer ngap.Message
	m, _, err := ngap.Decode(received)
	if err != nil {
		answer = ngap.Refusal(err)
	} else if cancel, ok := m.(*ngap.PWSCancelRequest); ok {
		fmt.Println("cancel", cancel.ID, "everywhere:", cancel.Area.All)
		answer = &ngap.PWSCancelResponse{ID: cancel.ID}
	}
	if answer != nil {
		pdu, err := ngap.Encode(answer)
		fmt.Printf("%x %v\n", pdu, err)
	}
	// Output:
	// cancel 4370/0x3000 everywhere: true
	// 2020000f000002002300021112005f00023000 <nil>
}
