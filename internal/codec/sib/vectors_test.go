package sib_test

import (
	"reflect"
	"slices"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/sib"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/vectors"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

var (
	etws = pws.WarningID{Identifier: 4352, Serial: 0x3000}
	cmas = pws.WarningID{Identifier: 4370, Serial: 0x3000}
)

// counting returns n octets that count up from 0.
func counting(n int) (octets []byte) {
	for i := range n {
		octets = append(octets, byte(i))
	}
	return octets
}

func TestVectorsMeanWhatTheirCommentsSay(t *testing.T) {
	set := vectors.SIB()
	var used []string
	for _, row := range []struct {
		names   []string
		limit   int
		message sib.Message
	}{
		{[]string{"sib6"}, 0, sib.Message{SIB: pws.SIB6, ID: etws, Type: 0x0180}},
		{[]string{"sib7"}, 0, sib.Message{SIB: pws.SIB7, ID: etws, Coding: 0x48, Contents: vectors.Page()}},
		{[]string{"sib6_coordinates"}, 0, sib.Message{SIB: pws.SIB6, ID: etws, Type: 0x0180, Coordinates: counting(7)[1:]}},
		{[]string{"sib7_first", "sib7_last"}, len(set["sib7_first"]), sib.Message{
			SIB: pws.SIB7, ID: etws, Coding: 0x48, Contents: vectors.Page(), Coordinates: counting(260),
		}},
		{[]string{"sib8_long"}, 0, sib.Message{SIB: pws.SIB8, ID: cmas, Coding: 0x01, Contents: counting(200)}},
		{[]string{"sib8_first", "sib8_last"}, len(set["sib8_first"]), sib.Message{
			SIB: pws.SIB8, ID: cmas, Coding: 0x48, Contents: vectors.Page(), Coordinates: []byte{1, 2, 3, 4, 5, 6},
		}},
	} {
		used = append(used, row.names...)
		var segments [][]byte
		for _, name := range row.names {
			segments = append(segments, set[name])
		}
		if got, err := sib.Encode(row.message, row.limit); err != nil || !reflect.DeepEqual(got, segments) {
			t.Errorf("%s encodes to %x, %v", row.names, got, err)
		}
		if got, err := sib.Decode(row.message.SIB, segments); err != nil || !reflect.DeepEqual(got, row.message) {
			t.Errorf("%s decodes to %+v, %v", row.names, got, err)
		}
		for i, segment := range segments {
			for n := range segment {
				cut := slices.Clone(segments)
				cut[i] = segment[:n]
				if _, err := sib.Decode(row.message.SIB, cut); err == nil {
					t.Errorf("the first %d octets of %s decode", n, row.names[i])
				}
			}
		}
	}
	set.Cover(t, used)
}
