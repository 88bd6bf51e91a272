package sorted_test

import (
	"maps"
	"slices"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
)

const universe = 6

// subset returns the set that has the members whose bits are set.
func subset(bits int) map[int]bool {
	set := map[int]bool{}
	for v := range universe {
		if bits>>v&1 == 1 {
			set[v] = true
		}
	}
	return set
}

func TestEveryPairOfSmallSetsBehavesAsMapsDo(t *testing.T) {
	for bits := range 1 << (2 * universe) {
		inA := subset(bits)
		inB := subset(bits >> universe)
		// Spare capacity would let an append damage an argument's array.
		a := slices.Grow(slices.Sorted(maps.Keys(inA)), universe)
		b := slices.Sorted(maps.Keys(inB))
		array := slices.Clone(a[:cap(a)])
		check := func(name string, got []int, member func(v int) bool) {
			want := slices.DeleteFunc([]int{0, 1, 2, 3, 4, 5}, func(v int) bool { return !member(v) })
			if !slices.Equal(got, want) {
				t.Fatalf("%s of %v and %v is %v, want %v", name, a, b, got, want)
			}
		}
		check("Union", sorted.Union(a, b), func(v int) bool { return inA[v] || inB[v] })
		check("Intersect", sorted.Intersect(a, b), func(v int) bool { return inA[v] && inB[v] })
		check("Minus", sorted.Minus(a, b), func(v int) bool { return inA[v] && !inB[v] })
		check("Set", sorted.Set(slices.Concat(b, a, b)), func(v int) bool { return inA[v] || inB[v] })
		check("Has", a, func(v int) bool { return sorted.Has(a, v) })
		check("the second argument", b, func(v int) bool { return inB[v] })
		if !slices.Equal(a[:cap(a)], array) {
			t.Fatalf("%v became %v", array, a[:cap(a)])
		}
	}
}

func TestSetsThatShareAnArrayAreToldApart(t *testing.T) {
	s := []int{1, 2, 3}
	for n := range len(s) + 1 {
		if in, out := sorted.Split(s, s[:n]); !slices.Equal(in, s[:n]) || !slices.Equal(out, s[n:]) {
			t.Errorf("by the first %d: %v and %v", n, in, out)
		}
	}
}

func TestAllOrNothingAllocatesNothing(t *testing.T) {
	some := []int{2, 3}
	all := []int{1, 2, 3}
	others := []int{4, 5}
	if n := testing.AllocsPerRun(10, func() {
		sorted.Split(some, all)
		sorted.Split(some, others)
		sorted.Union(all, some)
	}); n != 0 {
		t.Errorf("%v allocations", n)
	}
}
