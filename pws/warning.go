package pws

import "fmt"

// WarningID tells one warning from all others (TS 23.041 9.4.1.2). Its text
// form is "4370/0x3000".
type WarningID struct {
	Identifier uint16 // the source and kind of the warning
	Serial     uint16
}

func (id WarningID) String() string { return fmt.Sprintf("%d/0x%04x", id.Identifier, id.Serial) }

// ETWS reports whether the identifier is one of the Earthquake and Tsunami
// Warning System (TS 23.041 9.4.1.2.2).
func (id WarningID) ETWS() bool {
	forPeople := 4352 <= id.Identifier && id.Identifier <= 4359
	forDevices := 4412 <= id.Identifier && id.Identifier <= 4422
	return forPeople || forDevices
}

// Warning is what an authority asks to have broadcast (TS 38.413 9.2.8.1).
type Warning struct {
	ID     WarningID
	Period uint32 // seconds between broadcasts, up to MaxPeriod
	Count  uint16 // broadcasts requested

	// Concurrent is the Concurrent Warning Message Indicator. A warning
	// without it replaces the others in its cells.
	Concurrent bool

	Type        *uint16 // Warning Type: an ETWS primary notification
	Coding      *uint8  // Data Coding Scheme of Contents (TS 23.038 clause 5)
	Contents    []byte  // CB pages (TS 23.041 9.3.35), up to MaxContents octets
	Coordinates []byte  // Warning Area Coordinates, up to MaxCoordinates octets
}

// The limits of a Warning.
const (
	MaxPeriod      = 131071
	MaxContents    = 9600
	MaxCoordinates = 1024
)

// SIB is the number of a System Information Block that carries warnings.
type SIB uint8

// The SIBs of TS 38.331 6.3.1.
const (
	SIB6 SIB = 6 // ETWS primary notification
	SIB7 SIB = 7 // ETWS secondary notification
	SIB8 SIB = 8 // CMAS notification
)

// Area says where a request applies. At most one field is set. The zero Area
// is no cell, so that an area which was not understood never widens.
type Area struct {
	All            bool
	Cells          []Cell
	TAIs           []TAI
	EmergencyAreas []EmergencyArea
}

// AreaEntry is one entry of an Area's list. Kind says which field is set.
type AreaEntry struct {
	Kind          AreaKind
	Cell          Cell
	TAI           TAI
	EmergencyArea EmergencyArea
}

// AreaKind is the form of an Area's list. It is empty where there is no list.
type AreaKind string

// The forms of a list. Stores keep these strings.
const (
	ByCell          AreaKind = "cell"
	ByTAI           AreaKind = "tai"
	ByEmergencyArea AreaKind = "emergency_area"
)

// CellCount is a cell in a DU's or a gNB's answer. In the answer to a cancel
// it comes with the number of times that it broadcast the warning.
type CellCount struct {
	Cell       Cell
	Broadcasts uint16
}
