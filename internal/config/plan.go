package config

import (
	"cmp"
	"path/filepath"
	"slices"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/geo"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config/form"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file reads the cell plan that cells_file names.

// planRow is one cell of the plan.
type planRow struct {
	du       pws.DUID
	duName   string
	cell     Cell
	coverage geo.Circle
}

func planColumns() []form.Key[planRow] {
	return []form.Key[planRow]{
		form.Field("du", required, form.Formatted(form.Number[pws.DUID](0, maxDUID)), func(r *planRow) *pws.DUID { return &r.du }),
		form.Field("nci", required, form.Formatted(cellIdentity()), func(r *planRow) *uint64 { return &r.cell.NCI }),
		form.Field("tac", required, form.Formatted(threeOctets[pws.TAC]()), func(r *planRow) *pws.TAC { return &r.cell.TAC }),
		form.Field("plmn", optional, form.Pointer(plmn()), func(r *planRow) **pws.PLMN { return &r.cell.PLMN }),
		form.Field("emergency_areas", optional, form.Joined(emergencyAreas()), func(r *planRow) *[]pws.EmergencyArea { return &r.cell.EmergencyAreas }),
		form.Field("name", optional, label(), func(r *planRow) *string { return &r.cell.Name }),
		form.Field("areas", optional, form.JoinedNames(areaNames()), func(r *planRow) *[]string { return &r.cell.Areas }),
		form.Field("du_name", optional, label(), func(r *planRow) *string { return &r.duName }),
		form.Field("lat", optional, latitude(), func(r *planRow) *float64 { return &r.coverage.Lat }),
		form.Field("lon", optional, longitude(), func(r *planRow) *float64 { return &r.coverage.Lon }),
		form.Field("radius", optional, radius(), func(r *planRow) *float64 { return &r.coverage.Radius }),
	}
}

// readPlan returns the rows of cells_file. A relative name is one in dir.
func readPlan(r *form.Reader, c *Config, dir string) []planRow {
	at, path := form.Given(r, &c.cellsFile), c.cellsFile
	c.cellsFile = ""
	if at == nil {
		return nil
	}
	name := path
	if !filepath.IsAbs(path) {
		path = filepath.Join(dir, path)
	}
	data, err := readFile(path)
	if err != nil {
		r.Fail(at, "%s cannot be read: %v", path, err)
		return nil
	}
	return form.Table[planRow]{Name: name, Data: data, Columns: planColumns(), MaxRows: pws.MaxCells}.Read(r)
}

// checkPlan finds the mistakes that lie between the plan's columns, and between names of one DU.
func (r checker) checkPlan() {
	names := map[pws.DUID]*string{}
	for i := range r.config.DUs {
		if du := &r.config.DUs[i]; du.Name != "" {
			names[du.ID] = &du.Name
		}
	}
	for i := range r.plan {
		row := &r.plan[i]
		parts := slices.DeleteFunc([]*form.Place{
			form.PlaceOf(r.Reader, &row.coverage.Lat), form.PlaceOf(r.Reader, &row.coverage.Lon), form.PlaceOf(r.Reader, &row.coverage.Radius),
		}, func(at *form.Place) bool { return at == nil })
		if len(parts) == 3 {
			row.cell.Coverage = &row.coverage
		} else if len(parts) > 0 {
			r.Fail(parts[0], "the coverage is not complete; write lat, lon and radius, or none of them")
		}
		switch first := names[row.du]; {
		case row.duName == "" || form.Given(r.Reader, &row.du) == nil:
		case first == nil:
			names[row.du] = &row.duName
		case *first != row.duName:
			r.Fail(form.Given(r.Reader, &row.duName), "DU %d is named %q at %v; give it one name, or correct the du", row.du, *first, form.Given(r.Reader, first))
		}
	}
}

// merge adds the plan's cells to their DUs. It moves DUs and cells, so it comes after every check.
func (c *Config) merge(plan []planRow) {
	index := map[pws.DUID]int{}
	for i, du := range c.DUs {
		index[du.ID] = i
	}
	for _, row := range plan {
		if _, listed := index[row.du]; !listed {
			index[row.du], c.DUs = len(c.DUs), append(c.DUs, DU{ID: row.du})
		}
		du := &c.DUs[index[row.du]]
		if row.cell.Coverage != nil {
			row.cell.Coverage = new(*row.cell.Coverage) // so that the rows can be freed
		}
		du.Name, du.Cells = cmp.Or(du.Name, row.duName), append(du.Cells, row.cell)
	}
}
