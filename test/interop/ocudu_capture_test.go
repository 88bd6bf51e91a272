package interop

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"os"
	"slices"
	"time"

	"github.com/gopacket/gopacket/pcapgo"

	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

// siMessage is one transmission of a segment of SIB6, SIB7 or SIB8. It is read here
// from the layout of TS 38.331 6.2.2 and 6.3.1, and not by the gateway's own decoder.
type siMessage struct {
	at          time.Time
	sib         pws.SIB
	id          pws.WarningID
	segment     int
	last        bool
	extended    bool
	text        []byte
	coding      uint8
	coordinates []byte
}

// readCapture returns the warnings in a MAC capture of OCUDU's DU.
func readCapture(r *rig.Rig, path string, cell *cellTimes) (messages []siMessage) {
	data, err := os.ReadFile(path)
	r.Check(err)
	capture, err := pcapgo.NewReader(bytes.NewReader(data))
	r.Check(err)
	for {
		record, info, err := capture.ReadPacketData()
		if errors.Is(err, io.EOF) {
			return messages
		}
		r.Check(err)
		pdu, subframes := broadcastIn(record)
		if m, ok := parseSIMessage(pdu); ok {
			m.at = cell.onAir(info.Timestamp, subframes)
			messages = append(messages, m)
		}
	}
}

// broadcastIn returns the PDU in a record if that was sent with the SI-RNTI, and its subframe as counted
// from frame number 0. A record ends in Wireshark's framing of NR MAC: a marker, three octets, and tagged fields.
func broadcastIn(record []byte) (pdu []byte, subframes int) {
	_, record, _ = bytes.Cut(record, []byte("mac-nr"))
	const siRNTI, payloadTag, subframeTag = 4, 1, 4
	if record[2] != siRNTI {
		return nil, 0
	}
	sizes := map[byte]int{2: 2, 3: 2, subframeTag: 2, 5: 1, 6: 1, 7: 4}
	record = record[3:]
	for record[0] != payloadTag {
		if record[0] == subframeTag {
			field := int(binary.BigEndian.Uint16(record[1:]))
			subframes = field>>4*10 + field&0xf
		}
		record = record[1+sizes[record[0]]:]
	}
	return record[1:], subframes
}

// parseSIMessage reads a BCCH-DL-SCH-Message, and reports whether it holds a warning.
func parseSIMessage(pdu []byte) (m siMessage, ok bool) {
	at := 0
	bits := func(n int) (v int) {
		for end := at + n; at < end; at++ {
			v = v<<1 | int(pdu[at/8]>>(7-at%8)&1)
		}
		return v
	}
	if len(pdu) < 8 || bits(3) != 0 { // c1, systemInformation, and its first critical extension
		return m, false
	}
	bits(2 + 5) // two optional extensions, and the number of SIBs
	m.sib = pws.SIB(2 + bits(1+3))
	if m.sib < pws.SIB6 || m.sib > pws.SIB8 {
		return m, false
	}
	m.extended = bits(1) == 1
	present := bits(int(m.sib - 5)) // one for each optional field
	m.id = pws.WarningID{Identifier: uint16(bits(16)), Serial: uint16(bits(16))}
	m.last = true
	if m.sib == pws.SIB6 {
		return m, true
	}
	m.last = bits(1) == 1
	m.segment = bits(6)
	octets := func() (value []byte) {
		length := bits(8)
		if length >= 0x80 {
			length = length&0x3f<<8 | bits(8)
		}
		for range length {
			value = append(value, byte(bits(8)))
		}
		return value
	}
	m.text = octets()
	if m.sib == pws.SIB8 && present&4 != 0 {
		m.coding = uint8(bits(8))
	}
	if m.sib == pws.SIB8 && present&2 != 0 {
		m.coordinates = octets()
	}
	return m, true
}

// transmitted is the SI messages of one SIB of one warning.
type transmitted []siMessage

func only(all []siMessage, sib pws.SIB, id pws.WarningID) transmitted {
	return slices.DeleteFunc(slices.Clone(all), func(m siMessage) bool { return m.sib != sib || m.id != id })
}

// broadcasts divides the messages where the slot fell silent or had another warning.
func (t transmitted) broadcasts() (runs []transmitted) {
	for i, m := range t {
		if i == 0 || m.at.Sub(t[i-1].at) > 3*siPeriod {
			runs = append(runs, nil)
		}
		runs[len(runs)-1] = append(runs[len(runs)-1], m)
	}
	return runs
}

// text puts the segments together as a phone would, and reports whether it has them all.
func (t transmitted) text() (text []byte, whole bool) {
	for n := 0; ; n++ {
		i := slices.IndexFunc(t, func(m siMessage) bool { return m.segment == n })
		if i < 0 {
			return nil, false
		}
		text = append(text, t[i].text...)
		if t[i].last {
			return text, true
		}
	}
}

// since leaves out what came before a time.
func (t transmitted) since(at time.Time) transmitted {
	return slices.DeleteFunc(slices.Clone(t), func(m siMessage) bool { return m.at.Before(at) })
}
