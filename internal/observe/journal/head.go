package journal

import (
	"bytes"
	"encoding/json"
	"strconv"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// Head is as much of an entry as it takes to tell whether the rest is of interest.
type Head struct {
	Time      time.Time      `json:"time"`
	Event     string         `json:"event"`
	Format    int            `json:"format"`
	Duplicate bool           `json:"duplicate"`
	Stops     []string       `json:"stops"`
	TookMS    float64        `json:"took_ms"`
	ID        *pws.WarningID `json:"-"`
}

// readHead returns false for a line that is no entry, such as one that a crash has torn.
//
// Decoding a full journal takes many seconds, so the fields are searched for where the line
// is as the journal writes it. A field's name cannot be found within a text, since quotes
// are escaped there.
func readHead(line []byte) (h Head, ok bool) {
	if !bytes.HasPrefix(line, []byte(`{"time":"`)) || !bytes.HasSuffix(line, []byte("}")) {
		return decodeHead(line)
	}
	head, _, hasDUs := bytes.Cut(line, []byte(`,"dus":[`))
	looksWhole := bytes.HasSuffix(line, []byte("}]}"))
	if !hasDUs {
		looksWhole = json.Valid(line)
	}
	if !looksWhole {
		return decodeHead(line)
	}
	if bytes.Contains(head, []byte(`"stops":`)) {
		return decodeHead(append(head[:len(head):len(head)], '}'))
	}
	value := func(name string) string {
		_, rest, _ := bytes.Cut(head, []byte(name))
		end := bytes.IndexAny(rest, `",}`)
		if end >= 0 {
			rest = rest[:end]
		}
		return string(rest)
	}
	h.Event = value(`"event":"`)
	h.Duplicate = value(`"duplicate":`) == "true"
	h.Format, _ = strconv.Atoi(value(`"format":`)) // version 1 has none
	identifier := value(`"identifier":`)
	if identifier != "" {
		i, _ := strconv.ParseUint(identifier, 10, 16) // one that is no number is 0, like that of no warning
		s, _ := strconv.ParseUint(value(`"serial":`), 10, 16)
		h.ID = &pws.WarningID{Identifier: uint16(i), Serial: uint16(s)}
	}
	took := value(`"took_ms":`)
	if took != "" {
		h.TookMS, _ = strconv.ParseFloat(took, 64)
	}
	var err error
	h.Time, err = time.Parse(time.RFC3339, value(`"time":"`))
	return h, err == nil
}

func decodeHead(line []byte) (Head, bool) {
	var fields struct {
		Head
		*pws.WarningID
	}
	err := json.Unmarshal(line, &fields)
	fields.ID = fields.WarningID
	return fields.Head, err == nil
}
