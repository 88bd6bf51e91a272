package view_test

import (
	"encoding/json"
	"fmt"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

func TestRunsBothWays(t *testing.T) {
	// The last identity of one PLMN and the first of the next are consecutive numbers, and no run.
	const lastNCI = 1<<36 - 1
	neighbours := append(cells(lastNCI), pws.NewCell(pws.PLMN{0x00, 0xf1, 0x11}, 0))
	for text, runs := range map[string]view.Runs{
		`[]`:                                  nil,
		`["001-01/0x11"]`:                     cells(0x11),
		`["001-01/0x9-0xb"]`:                  cells(9, 10, 11),
		`["001-01/0x1-0x2","001-01/0x4"]`:     cells(1, 2, 4),
		`["001-01/0x1","001-01/0x3-0x4"]`:     cells(1, 3, 4),
		`["001-01/0xfffffffff","001-11/0x0"]`: neighbours,
	} {
		encoded, err := json.Marshal(runs)
		check(t, err)
		same(t, "JSON", string(encoded), text)
		decoded := view.Runs(cells(99))
		check(t, json.Unmarshal([]byte(text), &decoded))
		same(t, text, decoded, runs)
	}
}

func TestRunsRefuseWhatNoGNBHas(t *testing.T) {
	longest := fmt.Sprintf(`"001-01/0x1-0x%x"`, view.MaxInRuns)
	var runs view.Runs
	check(t, json.Unmarshal([]byte("["+longest+"]"), &runs))
	same(t, "cells of the longest run", len(runs), view.MaxInRuns)
	for _, text := range []string{
		`["quay"]`,
		`["001-01/0x2-0x1"]`,
		`["001-01/0x1-0x"]`,
		`["001-01/0xfffffffff-0x1000000000"]`,
		`[` + longest + `,"001-01/0xfffffff"]`,
	} {
		if json.Unmarshal([]byte(text), &runs) == nil {
			t.Errorf("%s is read as %d cells", text, len(runs))
		}
	}
}
