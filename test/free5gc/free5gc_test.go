// Package free5gc_test holds our NGAP codec against free5gc/ngap v1.1.3. It is apart from package ngap because
// `go mod tidy` in a CU's module reads the tests of what the CU imports, and v1.2.0 lacks the packages used here.
package free5gc_test

import (
	"bytes"
	"fmt"
	"math/big"
	"os"
	"reflect"
	"testing"

	"github.com/free5gc/aper"
	"github.com/free5gc/aper/logger"
	free5gc "github.com/free5gc/ngap"
	"github.com/free5gc/ngap/ngapType"

	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/aptest"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/ngaptest"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/testenv"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/vectors"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

const idArea = 122

var (
	codec = aptest.Codec[ngap.Message]{Encode: ngap.Encode, Decode: ngap.Decode, Refusal: ngap.Refusal}

	plmn = vectors.CellA.PLMN()
	tai  = pws.TAI{PLMN: plmn, TAC: 1}
	node = pws.GNB{PLMN: plmn, ID: 411, Bits: 22}
	cmas = pws.WarningID{Identifier: 4370, Serial: 0x3000}
)

func vector(name string) aptest.PDU { return aptest.Split(vectors.NGAP()[name]) }

// leaves is the simple values of a message in order, each as its ASN.1 type and
// its value in hexadecimal.
type leaves []string

func (l *leaves) add(name string, value any) { *l = append(*l, fmt.Sprintf("%s %x", name, value)) }

// addTheirs adds the leaves of a value of free5gc/ngap, less the envelope.
func (l *leaves) addTheirs(name string, v reflect.Value) {
	switch v.Kind() {
	case reflect.Pointer:
		if !v.IsNil() {
			l.addTheirs(name, v.Elem())
		}
	case reflect.Struct:
		if s, ok := reflect.TypeAssert[aper.BitString](v); ok {
			l.add(name, new(big.Int).Rsh(new(big.Int).SetBytes(s.Bytes), uint(-s.BitLength&7)))
			return
		}
		for i := range v.NumField() {
			switch v.Type().Field(i).Name {
			case "Present", "Id", "Criticality":
			default:
				l.addTheirs(v.Type().Name(), v.Field(i))
			}
		}
	case reflect.Slice:
		if v.Type() == aper.OctetStringType {
			l.add(name, v.Bytes())
			return
		}
		for i := range v.Len() {
			l.addTheirs(name, v.Index(i))
		}
	default:
		l.add(name, v.Interface())
	}
}

// addOurs adds the leaves that TS 38.413 gives to our values, or lists of them.
func (l *leaves) addOurs(values ...any) {
	for _, value := range values {
		switch v := value.(type) {
		case pws.WarningID:
			l.add("MessageIdentifier", v.Identifier)
			l.add("SerialNumber", v.Serial)
		case pws.PLMN:
			l.add("PLMNIdentity", v[:])
		case pws.Cell:
			l.addOurs(v.PLMN())
			l.add("NRCellIdentity", v.NCI())
		case pws.CellCount:
			l.addOurs(v.Cell)
			l.add("NumberOfBroadcasts", v.Broadcasts)
		case pws.TAC:
			l.add("TAC", aptest.Uint(int(v), 3))
		case pws.EmergencyArea:
			l.add("EmergencyAreaID", aptest.Uint(int(v), 3))
		case pws.GNB:
			l.addOurs(v.PLMN)
			l.add("GNBID", v.ID)
		case pws.Area:
			l.addOurs(v.Cells, v.TAIs, v.EmergencyAreas)
		case *ngap.Diagnostics:
			l.addDiagnostics(v)
		case bool:
			if v {
				l.add("CancelAllWarningMessages", 0)
			}
		default:
			l.addParts(reflect.ValueOf(v))
		}
	}
}

// addParts relies on our structs having their fields in the order of the ASN.1.
func (l *leaves) addParts(v reflect.Value) {
	v = reflect.Indirect(v)
	if v.Kind() == reflect.Struct {
		for i := range v.NumField() {
			l.addOurs(v.Field(i).Interface())
		}
		return
	}
	for i := range v.Len() {
		l.addOurs(v.Index(i).Interface())
	}
}

func (l *leaves) addDiagnostics(d *ngap.Diagnostics) {
	if d == nil {
		return
	}
	addOptional(l, "ProcedureCode", d.Procedure)
	addOptional(l, "TriggeringMessage", d.Trigger)
	addOptional(l, "Criticality", d.Criticality)
	for _, ie := range d.IEs {
		l.add("Criticality", ie.Criticality)
		l.add("ProtocolIEID", ie.ID)
		l.add("TypeOfError", map[bool]int{true: 1}[ie.Missing])
	}
}

func addOptional[T any](l *leaves, name string, v *T) {
	if v != nil {
		l.add(name, *v)
	}
}

func (l *leaves) addMessage(m ngap.Message) {
	write, ok := m.(*ngap.WriteReplaceWarningRequest)
	if !ok {
		l.addOurs(m)
		return
	}
	w := write.Warning
	l.addOurs(w.ID, write.Area)
	l.add("RepetitionPeriod", w.Period)
	l.add("NumberOfBroadcastsRequested", w.Count)
	if w.Type != nil {
		l.add("WarningType", aptest.Uint(int(*w.Type), 2))
	}
	addOptional(l, "DataCodingScheme", w.Coding)
	if w.Contents != nil {
		l.add("WarningMessageContents", w.Contents)
	}
	if w.Concurrent {
		l.add("ConcurrentWarningMessageInd", 0)
	}
	if w.Coordinates != nil {
		l.add("WarningAreaCoordinates", w.Coordinates)
	}
}

// agree checks that free5gc/ngap reads our PDU as the same values, and writes
// those as the same PDU, which we read back.
func agree(t *testing.T, m ngap.Message) {
	t.Helper()
	pdu := codec.MustEncode(t, m)
	decoded := theirDecoding(t, pdu)
	var ours, theirs leaves
	ours.addMessage(m)
	theirs.addTheirs("", reflect.ValueOf(decoded))
	aptest.Same(t, theirs[1:], ours) // after the procedure code

	theirPDU, err := free5gc.Encoder(*decoded)
	if err != nil {
		t.Fatal(err)
	}
	aptest.SameBytes(t, theirPDU, pdu)
	codec.Decodes(t, theirPDU, m)
}

func theirDecoding(t *testing.T, pdu []byte) *ngapType.NGAPPDU {
	t.Helper()
	decoded, err := free5gc.Decoder(pdu)
	if err != nil {
		t.Fatalf("%.200x: %v", pdu, err)
	}
	return decoded
}

func TestFree5GCAgreesOnWarningMessages(t *testing.T) {
	r := ngaptest.NewRandom()
	for range 50 {
		for _, m := range r.WarningMessages() {
			agree(t, m)
		}
	}
}

func TestFree5GCAgreesOnAFragmentedList(t *testing.T) {
	agree(t, &ngap.PWSFailureIndication{Cells: aptest.Repeat(pws.MaxCells, ngaptest.NewRandom().Cell), Node: node})
}

// The tests below show each fault for which we code by hand, next to the right
// behaviour. When one finds its fault gone, the package comments are out of date.

// cancelInAreas returns a request whose area list takes 3+3n octets, with the
// PDU that X.691 gives it.
func cancelInAreas(n int) (ngap.Message, []byte) {
	areas := aptest.Repeat(n, ngaptest.NewRandom().EmergencyArea)
	list := aptest.Bits("011", aptest.Uint(n-1, 2))
	for _, area := range areas {
		list = append(list, aptest.Uint(int(area), 3)...)
	}
	return &ngap.PWSCancelRequest{ID: cmas, Area: pws.Area{EmergencyAreas: areas}, CancelAll: true},
		vector("cancel_all").Set(idArea, list).Bytes()
}

func TestAMultipleOf16KEndsWithAZeroLength(t *testing.T) {
	m, pdu := cancelInAreas(16383) // 3 × 16K
	codec.Encodes(t, m, pdu)
	codec.Decodes(t, pdu, m)
	if theirs, err := free5gc.Encoder(*theirDecoding(t, pdu)); err != nil || len(theirs) != len(pdu)-1 {
		t.Errorf("free5gc/aper no longer omits it: %d octets against %d, %v", len(theirs), len(pdu), err)
	}
}

func TestAMultipleOf64KIsEncoded(t *testing.T) {
	m, pdu := cancelInAreas(65535) // 3 × 64K
	codec.Encodes(t, m, pdu)
	codec.Decodes(t, pdu, m)
	if theirs, err := free5gc.Encoder(*theirDecoding(t, pdu)); err != nil || len(theirs) > len(pdu)-65536 {
		t.Errorf("free5gc/aper no longer drops the last 64K in silence: %d octets against %d, %v", len(theirs), len(pdu), err)
	}
}

func TestWhatFollowsAnExtensionAdditionIsRead(t *testing.T) {
	first := []any{"10", plmn[:], aptest.Uint(1, 3), aptest.Additions()}
	second := []any{"00", plmn[:], aptest.Uint(2, 3)}
	pdu := vector("cancel_all").Set(idArea, aptest.Bits("010", aptest.Uint(1, 2), first, second)).Bytes()
	m := &ngap.PWSCancelRequest{ID: cmas, Area: pws.Area{TAIs: []pws.TAI{tai, {PLMN: plmn, TAC: 2}}}, CancelAll: true}
	codec.Decodes(t, pdu, m)

	if decoded, err := free5gc.Decoder(pdu); err == nil {
		var ours, theirs leaves
		ours.addMessage(m)
		theirs.addTheirs("", reflect.ValueOf(decoded))
		if reflect.DeepEqual(theirs[1:], ours) {
			t.Error("free5gc/aper no longer misreads it")
		}
	}
}

func TestAListIsNotAllocatedBeforeItsItemsAreSeen(t *testing.T) {
	pdu := vector("cancel_all").Set(idArea, vectors.Hex("20 fffe 00")).Bytes() // 65,535 cells, it says
	testenv.InProportion(t, len(pdu), func() { codec.Decodes(t, pdu, &ngap.PWSCancelRequest{ID: cmas, CancelAll: true}) })
	if n := testenv.Allocated(func() { _, _ = free5gc.Decoder(pdu) }); n < 1<<20 {
		t.Errorf("free5gc/aper now allocates only %d bytes", n)
	}
}

func TestBadInputIsNotLogged(t *testing.T) {
	log := logger.GetLogger()
	if log.Out != os.Stderr {
		t.Error("free5gc/aper no longer logs to standard error")
	}
	var logged bytes.Buffer
	defer log.SetOutput(log.Out)
	log.SetOutput(&logged)

	pdu := vector("setup_response_release_17").Set(1, aptest.Bits("0 00000010", []byte("a_b"))).Bytes()
	codec.Decodes(t, pdu, &ngap.NGSetupResponse{Name: "a_b"})
	if logged.Len() > 0 {
		t.Errorf("we logged %q", &logged)
	}
	_, _ = free5gc.Decoder(pdu)
	if logged.Len() == 0 {
		t.Error("free5gc/aper no longer logs a name that is not a PrintableString")
	}
}
