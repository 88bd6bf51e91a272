package config

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/geo"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config/form"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file reads the cell plan that cells_file names.

// nciBits is the length of an NR Cell Identity.
const nciBits = 36

// planRow is one cell of the plan.
type planRow struct {
	du       pws.DUID
	duName   string
	cell     Cell
	coverage geo.Circle

	// These stand for the cell's NCI and PLMN.
	gnb, local uint32
	gnbBits    int
	mcc, mnc   string
}

// readPlan returns the rows of cells_file. A relative name is one in dir.
func readPlan(r *form.Reader, c *Config, dir string, watch func(path string)) []planRow {
	at := form.Given(r, &c.cellsFile)
	path := c.cellsFile
	radius := c.cellsRadius
	c.cellsFile = ""
	c.cellsRadius = nil
	if at == nil {
		given := form.Given(r, &c.cellsRadius)
		if given != nil {
			r.Warn(given, "ignored, since it is for the rows of a cells_file; remove it")
		}
		return nil
	}
	name := path
	if !filepath.IsAbs(path) {
		path = filepath.Join(dir, path)
	}
	watch(path)
	data, err := readFile(path)
	if err != nil {
		r.Fail(at, "%s cannot be read: %v", path, err)
		return nil
	}
	table := form.Table[planRow]{
		Name:    name,
		Data:    data,
		Columns: planColumns(),
		Needs:   planNeeds,
		MaxRows: pws.MaxCells,
	}
	rows, header := table.Read(r)
	p := planReader{Reader: r, config: c, header: header, radius: radius, said: map[string]bool{}}
	for i := range rows {
		p.complete(&rows[i])
	}
	return rows
}

// planReader works out what a row of the plan gives in several columns.
type planReader struct {
	*form.Reader
	config *Config
	header form.Header
	radius *float64 // of cells_radius

	said map[string]bool
}

// once reports whether something is said for the first time, so that a column draws one line and not one
// for each row.
func (p *planReader) once(topic string) bool {
	first := !p.said[topic]
	p.said[topic] = true
	return first
}

func (p *planReader) complete(row *planRow) {
	p.composeNCI(row)
	p.composePLMN(row)
	p.composeCoverage(row)
}

// composeNCI puts a gNB ID in front of a local cell ID (TS 38.300 8.2).
func (p *planReader) composeNCI(row *planRow) {
	at := form.Given(p.Reader, &row.local)
	if at == nil || form.Given(p.Reader, &row.gnb) == nil {
		return
	}
	bits := cmp.Or(row.gnbBits, p.config.GNB.Bits)
	localBits := nciBits - bits
	// Inline mode learns the length from the CU, so the default in the configuration says nothing.
	lengthIsUnknown := row.gnbBits == 0 && p.config.Mode == Inline && form.Given(p.Reader, &p.config.GNB.Bits) == nil
	switch {
	case lengthIsUnknown:
		if p.once("bits") {
			p.Fail(
				at,
				"the length of the gNB ID is not known; add a column gnb_id_bits, or give the whole identity as nci",
			)
		}
	case uint64(row.gnb)>>bits != 0 || uint64(row.local)>>localBits != 0:
		if p.once("range") {
			p.Fail(
				at,
				"gNB ID %d and local cell ID %d do not fit in %d and %d bits; correct them, or gnb.id_bits",
				row.gnb,
				row.local,
				bits,
				localBits,
			)
		}
	default:
		row.cell.NCI = uint64(row.gnb)<<localBits | uint64(row.local)
		form.Derive(p.Reader, &row.cell.NCI, at)
	}
}

// composePLMN puts back the zeros that a spreadsheet drops in front of an MCC and an MNC.
func (p *planReader) composePLMN(row *planRow) {
	at := cmp.Or(form.Given(p.Reader, &row.mnc), form.Given(p.Reader, &row.mcc))
	if at == nil || !form.Usable(p.Reader, &row.mcc) || !form.Usable(p.Reader, &row.mnc) {
		return
	}
	mcc := fmt.Sprintf("%03s", row.mcc)
	mnc := row.mnc
	homeMCC, homeMNC, _ := strings.Cut(p.config.GNB.PLMN.String(), "-")
	homeMNCAsNumber := cmp.Or(strings.TrimLeft(homeMNC, "0"), "0")
	switch {
	case row.mcc == "" || row.mnc == "":
		if p.once("half") {
			p.Fail(at, "the PLMN is not complete; write mcc and mnc, or neither")
		}
		return
	case mcc == homeMCC && mnc == homeMNCAsNumber:
		mnc = homeMNC
	case len(mnc) == 1 && (mcc[0] == '3' || mcc[0] == '7'): // the Americas have MNCs of both lengths
		if p.once("short") {
			p.Fail(
				at,
				"the MNC %s could mean two things; write 0%[1]s or 00%[1]s, in a column that is formatted as text",
				mnc,
			)
		}
		return
	case len(mnc) == 1:
		mnc = "0" + mnc
		if p.once("padded") {
			p.Warn(at, "an MNC of one digit is read with two, as %s", mnc)
		}
	}
	plmn, err := parsePLMN(mcc + "-" + mnc)
	agreesWithColumn := row.cell.PLMN == nil || *row.cell.PLMN == plmn
	if err == nil && agreesWithColumn {
		row.cell.PLMN = &plmn
	} else if p.once("other") {
		p.Fail(at, "%s-%s is no PLMN, or not that of the column plmn; correct it", mcc, mnc)
	}
}

func (p *planReader) composeCoverage(row *planRow) {
	lat := form.PlaceOf(p.Reader, &row.coverage.Lat)
	lon := form.PlaceOf(p.Reader, &row.coverage.Lon)
	radius := form.PlaceOf(p.Reader, &row.coverage.Radius)
	const remedy = "write lat, lon and radius, or none of them; cells_radius gives a radius to all that have none"
	at := cmp.Or(lat, lon, radius)
	hasRadius := radius != nil || p.radius != nil
	switch {
	case at == nil:
	case lat != nil && lon != nil && hasRadius:
		row.cell.Coverage = &row.coverage
		if radius == nil {
			row.coverage.Radius = *p.radius
		}
		if isNullIsland(row.coverage) && p.once("0,0") {
			p.Warn(
				lat,
				"%s; correct this row and others like it, or leave their lat, lon and radius empty",
				atNullIsland,
			)
		}
	case !slices.ContainsFunc([]string{"lat", "lon", "radius"}, p.hasOwnHeading):
		// A sheet may have such headings for other uses, and must then still be read.
		if p.once("no coverage") {
			p.Warn(at, "the coverage is not complete, so no shape can select this cell or others like it; %s", remedy)
		}
	case p.once("coverage"):
		p.Fail(at, "the coverage is not complete; %s", remedy)
	}
}

// hasOwnHeading reports whether the plan has a column under its own name, with no synonym or unit.
func (p *planReader) hasOwnHeading(column string) bool {
	heading := p.header[column]
	return heading != nil && heading.Own
}

const atNullIsland = "the position 0,0 is in the Atlantic, so no shape round the real place selects this cell"

// isNullIsland reports whether a coverage has the position that databases give for an unknown one.
func isNullIsland(coverage geo.Circle) bool { return coverage.Lat == 0 && coverage.Lon == 0 }

// checkPositions finds the first cell under dus that has such a position.
func (r checker) checkPositions() {
	for _, du := range r.config.DUs {
		for _, cell := range du.Cells {
			if cell.Coverage == nil || !isNullIsland(*cell.Coverage) {
				continue
			}
			at := form.Given(r.Reader, &cell.Coverage.Lat)
			if at != nil && form.Given(r.Reader, &cell.Coverage.Lon) != nil {
				r.Warn(at, "%s; correct it, or leave the coverage out", atNullIsland)
				return
			}
		}
	}
}

// checkPlan finds a DU that has two names.
func (r checker) checkPlan() {
	names := map[pws.DUID]*string{}
	for i := range r.config.DUs {
		du := &r.config.DUs[i]
		if du.Name != "" {
			names[du.ID] = &du.Name
		}
	}
	for i := range r.plan {
		row := &r.plan[i]
		first := names[row.du]
		switch {
		case row.duName == "" || form.Given(r.Reader, &row.du) == nil:
		case first == nil:
			names[row.du] = &row.duName
		case *first != row.duName:
			at := form.Given(r.Reader, &row.duName)
			firstAt := form.Given(r.Reader, first)
			r.Fail(at, "DU %d is named %q at %v; give it one name, or correct the du", row.du, *first, firstAt)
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
		_, listed := index[row.du]
		if !listed {
			index[row.du] = len(c.DUs)
			c.DUs = append(c.DUs, DU{ID: row.du})
		}
		du := &c.DUs[index[row.du]]
		if row.cell.Coverage != nil {
			row.cell.Coverage = new(*row.cell.Coverage) // so that the rows can be freed
		}
		du.Name = cmp.Or(du.Name, row.duName)
		du.Cells = append(du.Cells, row.cell)
	}
}
