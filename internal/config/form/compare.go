package form

import (
	"reflect"
	"slices"

	"gopkg.in/yaml.v3"
)

// Changed returns the keys that differ between two written values, and cannot
// be reloaded. A list counts as one key.
func (s Shape) Changed(a, b *yaml.Node) []string { return restartKeys("", s.Keys, a, b) }

func restartKeys(prefix string, keys []KeyShape, a, b *yaml.Node) (differing []string) {
	for _, k := range keys {
		x := ValueOf(a, k.Name)
		y := ValueOf(b, k.Name)
		switch {
		case k.Rules.Reloadable:
		case k.Keys != nil && !k.IsList && x != nil && y != nil:
			differing = append(differing, restartKeys(prefix+k.Name+".", k.Keys, x, y)...)
		case !reflect.DeepEqual(x, y):
			differing = append(differing, prefix+k.Name)
		}
	}
	return differing
}

// ValueOf returns the value of a key in a mapping, or nil.
func ValueOf(mapping *yaml.Node, name string) *yaml.Node {
	for pair := range slices.Chunk(mapping.Content, 2) {
		if pair[0].Value == name {
			return pair[1]
		}
	}
	return nil
}
