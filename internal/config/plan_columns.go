package config

import (
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/cu-pwsgw/cu-pwsgw/internal/config/form"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file has the columns of the cell plan, under the headings that planners give them.

// units are the words that may end a heading. Those without a function change no value.
type units = map[string]func(string) string

func planColumns() []form.Column[planRow] {
	inHex := func(value string) string { return "0x" + strings.TrimPrefix(form.Fold(value), "0x") }
	bases := units{"hex": inHex, "hexadecimal": inHex, "dec": nil, "decimal": nil}
	degrees := wordsOnly("deg", "degree", "degrees", "dec", "decimal", "dd", "wgs84", "wgs", "84")
	const wholeOrLocal = "name the column nci if it has the whole NR Cell Identity, " +
		"or local_cell_id if it has the part after the gnb_id"
	const tacOrName = "name the column tac if it has the Tracking Area Code, or areas if it has names"

	duID := form.Formatted(form.Number[pws.DUID](0, maxDUID))
	nci := form.Formatted(cellIdentity())
	gnbID := form.Formatted(form.Number[uint32](0, math.MaxUint32))
	gnbBits := form.Formatted(form.Number(22, 32))
	localID := form.Formatted(form.Number[uint32](0, 1<<14-1))
	tac := form.Formatted(threeOctets[pws.TAC]())
	network := form.Pointer(plmn())
	code := form.Formatted(networkCode())
	areas := form.JoinedNames(areaNames())
	return []form.Column[planRow]{{
		Key:      form.Field("du", required, duID, func(r *planRow) *pws.DUID { return &r.du }),
		Synonyms: []string{"duid", "gnbduid", "gnbdu"},
		Units:    bases,
	}, {
		Key:      form.Field("nci", optional, nci, func(r *planRow) *uint64 { return &r.cell.NCI }),
		Synonyms: []string{"nrcellidentity", "nrci"},
		Units:    bases,
		Doubtful: map[string]string{
			"cellid":       wholeOrLocal,
			"nrcellid":     wholeOrLocal,
			"cellidentity": wholeOrLocal,
			"cell":         wholeOrLocal,
			"cid":          wholeOrLocal,
			"ci":           wholeOrLocal,
		},
	}, {
		Key:      form.Field("gnb_id", optional, gnbID, func(r *planRow) *uint32 { return &r.gnb }),
		Synonyms: []string{"gnodebid", "gnb", "gnodeb"},
		Units:    bases,
	}, {
		Key:      form.Field("gnb_id_bits", optional, gnbBits, func(r *planRow) *int { return &r.gnbBits }),
		Synonyms: []string{"gnbidlength", "gnodebidlength", "gnbidbitlength"},
		Units:    wordsOnly("bits"),
	}, {
		Key:      form.Field("local_cell_id", optional, localID, func(r *planRow) *uint32 { return &r.local }),
		Synonyms: []string{"celllocalid", "localcell", "lcid"},
		Units:    bases,
	}, {
		Key:      form.Field("tac", required, tac, func(r *planRow) *pws.TAC { return &r.cell.TAC }),
		Synonyms: []string{"5gstac", "nrtac", "5gtac", "trackingareacode", "trackingarea"},
		Units:    bases,
		Doubtful: map[string]string{"area": tacOrName},
	}, {
		Key:      form.Field("plmn", optional, network, func(r *planRow) **pws.PLMN { return &r.cell.PLMN }),
		Synonyms: []string{"plmnid"},
	}, {
		Key:      form.Field("mcc", optional, code, func(r *planRow) *string { return &r.mcc }),
		Synonyms: []string{"mobilecountrycode"},
	}, {
		Key:      form.Field("mnc", optional, code, func(r *planRow) *string { return &r.mnc }),
		Synonyms: []string{"mobilenetworkcode", "net"},
	}, {
		Key: form.Field(
			"emergency_areas",
			optional,
			form.Joined(emergencyAreas()),
			func(r *planRow) *[]pws.EmergencyArea { return &r.cell.EmergencyAreas },
		),
		Exact: true,
	}, {
		Key:      form.Field("name", optional, label(), func(r *planRow) *string { return &r.cell.Name }),
		Synonyms: []string{"cellname", "nrcellname", "sectorname", "sitename"},
	}, {
		Key: form.Field("areas", optional, areas, func(r *planRow) *[]string { return &r.cell.Areas }),
	}, {
		Key:      form.Field("du_name", optional, label(), func(r *planRow) *string { return &r.duName }),
		Synonyms: []string{"gnbduname"},
		Exact:    true,
	}, {
		Key:      form.Field("lat", optional, latitude(), func(r *planRow) *float64 { return &r.coverage.Lat }),
		Synonyms: []string{"latitude", "celllatitude", "celllat", "sitelatitude", "sitelat"},
		Units:    degrees,
	}, {
		Key:      form.Field("lon", optional, longitude(), func(r *planRow) *float64 { return &r.coverage.Lon }),
		Synonyms: []string{"longitude", "lng", "long", "celllongitude", "celllon", "sitelongitude", "sitelon"},
		Units:    degrees,
	}, {
		Key:      form.Field("radius", optional, radius(), func(r *planRow) *float64 { return &r.coverage.Radius }),
		Synonyms: []string{"cellradius", "coverageradius", "range", "cellrange"},
		Units:    lengths(),
		Settle:   settleRadii,
		Exact:    true,
	}}
}

// wordsOnly returns units that change no value.
func wordsOnly(words ...string) units {
	found := units{}
	for _, word := range words {
		found[word] = nil
	}
	return found
}

// lengths give their unit to a value that has none.
func lengths() units {
	found := units{}
	spellings := map[string]string{
		"m":  "m metre metres meter meters",
		"km": "km kilometre kilometres kilometer kilometers",
	}
	for unit, words := range spellings {
		for word := range strings.FieldsSeq(words) {
			found[word] = func(value string) string {
				if strings.HasSuffix(form.Fold(value), "m") {
					return value
				}
				return value + unit
			}
		}
	}
	return found
}

// settleRadii takes all numbers without a unit as metres, if any is too large to be kilometres. A small
// fraction is still refused, since that is likelier in kilometres. A radius of 0 is none.
func settleRadii(values []string) func(string) string {
	const leastFraction = 50
	inMetres := slices.ContainsFunc(values, func(value string) bool {
		number, err := parseDecimal(value)
		return err == nil && number > maxRadiusKM
	})
	return func(value string) string {
		digits := strings.TrimRight(form.Fold(value), "km ")
		number, err := parseDecimal(digits)
		isBare := digits == value
		isPlausible := number == math.Trunc(number) || number >= leastFraction
		switch {
		case err != nil:
			return value
		case number == 0:
			return ""
		case inMetres && isBare && isPlausible:
			return value + "m"
		}
		return value
	}
}

func networkCode() form.Form[string] {
	return form.Scalar("up to three digits", func(s string) (string, error) {
		if len(s) > 3 || !form.MadeOf(s, form.DecimalDigits) {
			return "", errors.New("is no such code")
		}
		return s, nil
	}, form.Quoted)
}

// planNeeds asks for a cell's identity, whole or in two parts, and for both halves of a PLMN.
func planNeeds(h form.Header) (lacking []string) {
	switch {
	case h["nci"] != nil:
		h["nci"].Required = true
		delete(h, "gnb_id")
		delete(h, "gnb_id_bits")
		delete(h, "local_cell_id")
	case h["local_cell_id"] == nil:
		lacking = append(lacking, "nci")
	case h["gnb_id"] == nil:
		lacking = append(lacking, "gnb_id")
	default:
		h["gnb_id"].Required = true
		h["local_cell_id"].Required = true
	}
	// A heading such as "net" may mean something else, unless there is an MCC beside it.
	mncIsDoubtful := h["mcc"] == nil && h["mnc"] != nil && !h["mnc"].Own
	lacksHalf := h["mcc"] == nil || h["mnc"] == nil
	if mncIsDoubtful || (h["plmn"] != nil && lacksHalf) {
		delete(h, "mcc")
		delete(h, "mnc")
	}
	switch {
	case h["mcc"] != nil && h["mnc"] == nil:
		lacking = append(lacking, "mnc")
	case h["mcc"] == nil && h["mnc"] != nil:
		lacking = append(lacking, "mcc")
	}
	return lacking
}
