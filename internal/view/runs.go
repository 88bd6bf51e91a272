package view

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strconv"
	"strings"

	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// Runs is ascending cells. Its JSON is a list in which consecutive identities are given by their
// ends, as in "001-01/0x66c011-0x66c014", so that a step of a whole DU takes a few octets.
type Runs []pws.Cell

// MarshalJSON writes that list.
func (r Runs) MarshalJSON() ([]byte, error) {
	text := []byte("[")
	rest := r
	for len(rest) > 0 {
		n := rest.leadingRun()
		text = append(text, '"')
		text = append(text, rest[0].String()...)
		if n > 1 {
			text = append(text, "-0x"...)
			text = strconv.AppendUint(text, rest[n-1].NCI(), 16)
		}
		text = append(text, `",`...)
		rest = rest[n:]
	}
	return append(bytes.TrimSuffix(text, []byte(",")), ']'), nil
}

// leadingRun returns how many cells at the start have consecutive identities in one PLMN.
func (r Runs) leadingRun() int {
	for n := 1; n < len(r); n++ {
		if r[n] != r[n-1]+1 || r[n].PLMN() != r[0].PLMN() {
			return n
		}
	}
	return len(r)
}

// MaxInRuns is the cells that a gNB uses, and as many again that are configured and missing.
const MaxInRuns = 2 * pws.MaxCells

// UnmarshalJSON reads that list.
func (r *Runs) UnmarshalJSON(text []byte) error {
	var runs []string
	err := json.Unmarshal(text, &runs)
	if err != nil {
		return err
	}
	*r = nil
	for _, run := range runs {
		from, to, isRun := strings.Cut(run, "-0x")
		cell, err := pws.ParseCell(from)
		last := cell.NCI()
		if err == nil && isRun {
			last, err = strconv.ParseUint(to, 16, 36)
		}
		isAscending := last >= cell.NCI()
		total := uint64(len(*r)) + last - cell.NCI() + 1
		if err != nil || !isAscending || total > MaxInRuns {
			return fmt.Errorf("%q is no run of a gNB's cells", run)
		}
		for nci := cell.NCI(); nci <= last; nci++ {
			*r = append(*r, pws.NewCell(cell.PLMN(), nci))
		}
	}
	return nil
}

// Texts returns each cell's text form.
func (r Runs) Texts() []string { return texts(r) }
