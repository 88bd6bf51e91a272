package config

import (
	"bytes"
	"cmp"
	"net/netip"
	"path/filepath"
	"slices"

	"gopkg.in/yaml.v3"

	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/sib"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// YAML returns the configuration with every default filled in. Files that mean
// the same give the same bytes, and those load as the same Config.
func (c *Config) YAML() (out []byte) {
	// The encoder holds 5 KB for each cell of a document, so each DU is made a document of its own.
	for pair := range slices.Chunk(schema().Write(string(c.Mode), c).Content, 2) {
		key := pair[0]
		value := pair[1]
		if key.Value != "dus" {
			out = append(out, encodeKey(key, value)...)
			continue
		}
		out = append(out, "dus:\n"...)
		for du := range slices.Chunk(value.Content, 1) {
			listOfOne := encodeKey(key, &yaml.Node{Kind: yaml.SequenceNode, Content: du})
			out = append(out, bytes.TrimPrefix(listOfOne, []byte("dus:\n"))...)
		}
	}
	return out
}

func encodeKey(key, value *yaml.Node) []byte {
	var out bytes.Buffer
	e := yaml.NewEncoder(&out)
	e.SetIndent(2)
	document := &yaml.Node{Kind: yaml.MappingNode, Content: []*yaml.Node{key, value}}
	if err := cmp.Or(e.Encode(document), e.Close()); err != nil {
		panic(err) // untagged nodes always encode, and a buffer takes every write
	}
	return out.Bytes()
}

// RestartKeys returns the keys that differ in next and cannot be reloaded. A
// list counts as one key.
func (c *Config) RestartKeys(next *Config) []string {
	s := schema()
	write := func(c Config) *yaml.Node {
		c.DUs = nil // they can be reloaded, and would take tens of megabytes here
		return s.Write(string(c.Mode), &c)
	}
	return s.Changed(write(*c), write(*next))
}

// canonicalize settles what the file can say in several ways. It moves the
// entries of lists, so it comes after every check.
func (c *Config) canonicalize(dir string) {
	paths := []*string{
		&c.Store.Path,
		&c.Journal.Path,
		&c.Capture.Path,
		&c.Admin.TokenFile,
		&c.Admin.TLSCert,
		&c.Admin.TLSKey,
	}
	for i := range c.Admin.Tokens {
		paths = append(paths, &c.Admin.Tokens[i].File)
	}
	for _, path := range paths {
		if *path != "" && !filepath.IsAbs(*path) {
			*path = filepath.Join(dir, *path)
		}
	}
	c.PWS.MaxSegmentBytes = min(c.PWS.MaxSegmentBytes, sib.MaxSegmentBytes)
	slices.SortFunc(c.AMFs, func(a, b AMF) int {
		return cmp.Or(slices.Compare(a.Address.Hosts, b.Address.Hosts), cmp.Compare(a.Address.Port, b.Address.Port))
	})
	slices.SortFunc(c.DUs, func(a, b DU) int { return cmp.Compare(a.ID, b.ID) })
	for _, du := range c.DUs {
		for i, cell := range du.Cells {
			if cell.PLMN != nil && *cell.PLMN == c.GNB.PLMN {
				du.Cells[i].PLMN = nil
			}
		}
		slices.SortFunc(du.Cells, func(a, b Cell) int { return cmp.Compare(a.in(pws.PLMN{}), b.in(pws.PLMN{})) })
	}
}

func canonicalSlices(all []ngap.Slice) []ngap.Slice {
	rank := func(s ngap.Slice) int {
		if !s.HasSD {
			return -1
		}
		return int(s.SD)
	}
	slices.SortFunc(all, func(a, b ngap.Slice) int {
		return cmp.Or(cmp.Compare(a.SST, b.SST), cmp.Compare(rank(a), rank(b)))
	})
	return slices.Compact(all)
}

// canonicalPrefixes also drops a network that lies within another.
func canonicalPrefixes(all prefixes) prefixes {
	slices.SortFunc(all, netip.Prefix.Compare)
	kept := all[:0]
	for _, p := range all {
		if len(kept) == 0 || !kept[len(kept)-1].Overlaps(p) {
			kept = append(kept, p)
		}
	}
	return kept
}
