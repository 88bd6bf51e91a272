package site

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// The tests name each cell by a letter, which is its NR Cell Identity.

func plmn() pws.PLMN {
	p, err := pws.ParsePLMN("001-01")
	if err != nil {
		panic(err)
	}
	return p
}

func cell(letter rune) pws.Cell { return pws.NewCell(plmn(), uint64(letter)) }

func inTAC(tac pws.TAC, letters string) (cells []pws.ServedCell) {
	for _, letter := range letters {
		cells = append(cells, pws.ServedCell{Cell: cell(letter), TAIs: []pws.TAI{{PLMN: plmn(), TAC: tac}}})
	}
	return cells
}

func served(letters string) []pws.ServedCell { return inTAC(1, letters) }
func cells(letters string) []pws.Cell        { return Identities(served(letters)) }

func listed(id pws.DUID, letters string) pws.DU { return pws.DU{ID: id, Cells: served(letters)} }

// run returns so many cells in a row, beyond all letters.
func run(first, n int) (cells []pws.ServedCell) {
	for i := range n {
		cells = append(cells, pws.ServedCell{Cell: pws.NewCell(plmn(), uint64(1000+first+i))})
	}
	return cells
}

func letters(cells []pws.Cell) string {
	var text []rune
	for _, c := range cells {
		text = append(text, rune(c.NCI()))
	}
	return string(text)
}

// world drives a Site as the engine does, and checks its relations after each step.
type world struct {
	*Site
	t   *testing.T
	now time.Time
}

func newWorld(t *testing.T, dus ...pws.DU) *world {
	w := &world{Site: New(), t: t, now: time.Unix(1000, 0)}
	w.TrackChanges()
	w.configure(dus...)
	return w
}

func (w *world) du(id pws.DUID) *DU { return w.DU(id, w.now) }

func (w *world) place(dus ...*DU) []Placement {
	w.t.Helper()
	w.now = w.now.Add(time.Second)
	placed := w.Place(w.now, dus...)
	for _, p := range placed {
		d := p.DU
		d.InService = nil
		if d.Attached {
			d.InService = sorted.Intersect(d.Used, d.Operating)
		}
	}
	if err := w.Check(); err != nil {
		w.t.Fatal(err)
	}
	return placed
}

// configure returns the IDs of the DUs that had to be placed anew.
func (w *world) configure(dus ...pws.DU) (ids []pws.DUID) {
	w.t.Helper()
	affected := w.Configure(pws.GNB{}, dus, nil, w.now)
	w.place(affected...)
	for _, d := range affected {
		ids = append(ids, d.ID)
	}
	return ids
}

func (w *world) setUp(id pws.DUID, announced []pws.ServedCell) []Placement {
	w.t.Helper()
	d := w.du(id)
	before := d.AnnouncedCells
	w.Attach(d)
	w.Announce(d, announced)
	d.Operating = d.AnnouncedCells
	d.Dropped = sorted.Union(d.Dropped, sorted.Minus(before, d.AnnouncedCells))
	return w.place(d)
}

func (w *world) leave(id pws.DUID) {
	w.t.Helper()
	w.du(id).Detach(w.now)
	w.place(w.du(id))
}

func (w *world) same(what string, got, want any) {
	w.t.Helper()
	if !reflect.DeepEqual(got, want) {
		w.t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

// has compares some of a DU's sets with a text such as "used=AB unused=".
func (w *world) has(id pws.DUID, sets string) {
	w.t.Helper()
	d := w.du(id)
	got := map[string][]pws.Cell{
		"announced":   d.AnnouncedCells,
		"used":        d.Used,
		"unused":      Identities(d.Unused),
		"dropped":     d.Dropped,
		"failed":      d.Failed,
		"reachable":   d.Reachable(),
		"serving":     d.Serving(),
		"missing":     Identities(d.Missing()),
		"claimed":     d.Claimed(),
		"forgettable": w.Forgettable(d),
	}
	for set := range strings.FieldsSeq(sets) {
		name, want, _ := strings.Cut(set, "=")
		cells, known := got[name]
		if !known {
			w.t.Fatalf("there is no set %q", name)
		}
		w.same(fmt.Sprintf("%s of DU %d", name, id), letters(cells), want)
	}
}

func about(letter rune, text string) string { return fmt.Sprintf("cell %s %s", cell(letter), text) }

func TestTheExampleOfThePackagesComment(t *testing.T) {
	w := newWorld(t, listed(1, "AB"), listed(2, "C"))
	w.has(1, "announced= used=AB unused= serving= missing= reachable= claimed=AB")

	w.setUp(1, served("ACD"))
	w.has(1, "announced=ACD used=AD unused=BC serving=AD missing=B reachable=ACD claimed=ACD forgettable=")
	w.same("differences", w.du(1).Differences, []string{
		about('B', "is configured and not announced"),
		about('C', "is configured for DU 2, and is not used"),
		about('D', "is not in the configuration, and is learned"),
	})

	w.du(1).Operating = cells("AC")
	w.place(w.du(1))
	w.has(1, "used=AD unused=BC serving=A reachable=ACD")

	w.du(1).Failed = cells("A")
	w.leave(1)
	w.has(1, "announced=ACD used=ABD unused=C serving= missing= reachable= failed=")

	w.setUp(1, served("AB"))
	w.has(1, "announced=AB used=AB unused=CD serving=AB missing= dropped=CD forgettable=CD claimed=ABCD")
	w.has(2, "used=C unused=")
}

func TestAReloadPlacesOnlyTheDUsThatItCanAffect(t *testing.T) {
	w := newWorld(t, listed(1, "A"), listed(2, "B"), listed(3, "C"))
	w.setUp(4, served("D"))
	w.same("no change", w.configure(listed(1, "A"), listed(2, "B"), listed(3, "C")), []pws.DUID(nil))
	w.same("another order", w.configure(listed(3, "C"), listed(2, "B"), listed(1, "A")), []pws.DUID(nil))
	w.same("a new cell", w.configure(listed(1, "A"), listed(2, "EB"), listed(3, "C")), []pws.DUID{2})
	w.same("a learned cell", w.configure(listed(1, "AD"), listed(2, "BE"), listed(3, "C")), []pws.DUID{1, 4})
	w.same("a DU less", w.configure(listed(1, "AD"), listed(2, "BE")), []pws.DUID{3})
	w.same("no list", w.configure(), []pws.DUID{1, 2, 3, 4})
}

func TestOfTwoDUsThatAreGivenOneCellTheLaterHasIt(t *testing.T) {
	w := newWorld(t, listed(2, "AB"), listed(1, "BC"))
	w.has(1, "used=BC")
	w.has(2, "used=A unused=")
}

func TestAConfiguredCellMovesWithTheConfiguration(t *testing.T) {
	w := newWorld(t, listed(1, "AB"), listed(2, "C"))
	w.setUp(1, served("AB"))
	w.setUp(2, served("C"))
	w.configure(listed(1, "A"), listed(2, "BC"))
	w.has(1, "used=A unused=B reachable=AB forgettable=")
	w.has(2, "used=C missing=B")
	w.same("owner", w.Owner(cell('B')), w.du(2))
	w.same("owned by others", w.OwnedByOthers(w.du(1)), map[*DU][]pws.Cell{w.du(2): cells("B")})
	w.same("its own missing cell", len(w.OwnedByOthers(w.du(2))), 0)

	placed := w.setUp(2, served("BC"))
	w.same("gained", letters(placed[0].Gained()), "B")
	w.same("concerned", w.Concerned(placed[0]), []*DU{w.du(2), w.du(1)})
}

func TestALearnedCellStaysWithTheFirstDUUntilThatLetsItGo(t *testing.T) {
	w := newWorld(t)
	w.setUp(1, served("AB"))
	w.setUp(2, served("BC"))
	w.has(2, "used=C unused=B")
	w.same("differences", w.du(2).Differences, []string{about('B', "belongs to DU 1, and is not used")})

	placed := w.setUp(1, served("A"))
	w.same("DUs placed", len(placed), 2)
	w.has(1, "used=A unused=B")
	w.has(2, "used=BC unused=")
}

func TestALearnedCellIsTakenFromADUThatIsAway(t *testing.T) {
	w := newWorld(t)
	w.setUp(1, served("AB"))
	w.leave(1)
	w.setUp(2, served("B"))
	w.has(1, "announced=A used=A unused=B")
	w.has(2, "used=B")

	w.leave(2)
	w.configure()
	w.has(1, "used=A")
	w.has(2, "used=B")
}

func TestADUThatIsAwayTakesNoCell(t *testing.T) {
	w := newWorld(t)
	w.setUp(1, served("A"))
	w.setUp(2, served("A"))
	w.leave(1)
	w.leave(2)
	w.has(1, "used=A")
	w.has(2, "used= unused=A")
}

func TestADUThatIsAwayGetsItsCellBackWhenTheConfigurationLetsItGo(t *testing.T) {
	w := newWorld(t, listed(1, "A"))
	w.setUp(2, served("B"))
	w.leave(2)
	w.configure(listed(1, "AB"))
	w.has(2, "announced=B used= unused=B")

	w.place(w.Configure(pws.GNB{}, []pws.DU{listed(1, "A")}, []*DU{w.du(2)}, w.now)...)
	w.has(2, "used=B unused=")
}

func TestACellIsDescribedByItsDUAndTheConfigurationTogether(t *testing.T) {
	assigned := inTAC(7, "ABCD")
	for i := range assigned {
		assigned[i].EmergencyAreas = []pws.EmergencyArea{9}
	}
	w := newWorld(t, pws.DU{ID: 1, Cells: assigned})
	w.setUp(1, slices.Concat(inTAC(7, "A"), inTAC(8, "B"), []pws.ServedCell{{Cell: cell('C')}}, inTAC(5, "A")))
	for letter, tac := range map[rune]pws.TAC{'A': 7, 'B': 8, 'C': 7, 'D': 7} {
		want := inTAC(tac, string(letter))[0]
		want.EmergencyAreas = []pws.EmergencyArea{9}
		w.same(string(letter), w.Describe(cell(letter)), want)
	}
	w.same("differences", w.du(1).Differences, []string{
		about('B', "announces TAC 8, which is used, and is configured with 7"),
		about('C', "announces no TAC, so the configured one is used"),
		about('D', "is configured and not announced"),
	})

	w.setUp(1, inTAC(7, "A"))
	w.same("the last TAC of a cell that has left", w.Describe(cell('B')).TAIs[0].TAC, pws.TAC(8))
	w.same("its emergency areas", w.Describe(cell('B')).EmergencyAreas, []pws.EmergencyArea{9})
}

func TestEachDifferenceIsNewOnce(t *testing.T) {
	w := newWorld(t, listed(1, "A"))
	unlisted := []string{"it is not in the configuration, so its cells are learned"}
	w.same("at first", w.setUp(2, served("B"))[0].NewDifferences, unlisted)
	w.leave(2)
	w.same("again", len(w.setUp(2, served("B"))[0].NewDifferences), 0)
	w.same("differences", w.du(2).Differences, unlisted)
}

func TestCellsOfAnotherGNBAreUsedAndMentioned(t *testing.T) {
	w := newWorld(t, listed(1, "AQR"))
	w.setUp(1, served("AQR"))
	node := pws.GNB{PLMN: plmn(), ID: 4, Bits: 32} // it has the identities 0x40 to 0x4f, which are @ to O
	w.place(w.Configure(node, []pws.DU{listed(1, "AQR")}, nil, w.now)...)
	w.has(1, "used=AQR")
	w.same("differences", w.du(1).Differences, []string{
		about('Q', "does not begin with gNB ID 4, so an AMF may not send its warnings here (such cells: 2)"),
	})
}

func TestDroppedCellsEnd(t *testing.T) {
	w := newWorld(t, listed(1, "ABCD"))
	w.setUp(1, served("ABCD"))
	w.setUp(1, served("A"))
	w.has(1, "dropped=BCD missing=BCD forgettable=")

	w.setUp(1, served("AB"))
	w.has(1, "dropped=CD")

	w.configure(listed(1, "ABC"))
	w.has(1, "dropped=C unused=CD forgettable=D")

	d := w.du(1)
	d.Clash = true
	d.KeepDropped(cells("C"))
	w.same("clash with a cell left", d.Clash, true)
	d.KeepDropped(cells("A"))
	w.has(1, "dropped=")
	w.same("clash with none left", d.Clash, false)
}

func TestACellThatIsAnnouncedAgainIsNotDroppedEvenIfUnused(t *testing.T) {
	w := newWorld(t, listed(1, "A"), listed(2, "B"))
	w.setUp(1, served("AB"))
	w.setUp(1, served("A"))
	w.has(1, "unused=B dropped=B")
	w.setUp(1, served("AB"))
	w.has(1, "unused=B dropped=")
}

func TestADUThatIsTakenOffTheListRetiresOnceItIsAway(t *testing.T) {
	w := newWorld(t, listed(1, "A"), listed(2, "B"))
	w.setUp(1, served("A"))
	w.configure(listed(2, "B"))
	w.has(1, "used=A")
	w.same("retired while attached", w.du(1).Retired(), false)

	w.leave(1)
	w.has(1, "announced= used= unused=A forgettable=A")
	w.same("retired", w.du(1).Retired(), true)
	w.same("known", w.Knows(cell('A')), true)

	w.Forget(w.du(1), cells("A"), w.now)
	w.TakeChanges()
	w.Remove(w.du(1))
	w.same("known in the end", w.Knows(cell('A')), false)
	w.same("check", w.Check(), nil)
	dus, _ := w.TakeChanges()
	w.same("what is saved", dus, []pws.DU{{ID: 1}})
}

func TestADUThatSetsUpUnlistedKeepsItsCellsWhileAway(t *testing.T) {
	w := newWorld(t, listed(1, "A"), listed(2, "B"))
	w.setUp(1, served("A"))
	w.configure(listed(2, "B"))
	w.setUp(1, served("A"))
	w.leave(1)
	w.has(1, "announced=A used=A")
	w.same("retired", w.du(1).Retired(), false)
}

func TestADUUsesNoMoreThan512Cells(t *testing.T) {
	w := newWorld(t, listed(1, "A"))
	w.setUp(1, run(0, 512))
	w.leave(1)
	w.same("used", w.du(1).Used, Identities(run(0, 512)))
	w.has(1, "unused=A")
}

func TestNoCellIsLearnedPastTheLimitOfTheGNB(t *testing.T) {
	w := newWorld(t)
	for i := range 32 {
		d := w.du(pws.DUID(i))
		left := 16383 - 512*i // so that there is room for one more cell
		w.Announce(d, run(512*i, min(512, left)))
		w.Place(w.now, d)
	}
	for range 2 {
		w.setUp(99, served("AB"))
		w.has(99, "used=A unused=B")
	}
	w.same("differences", w.du(99).Differences, []string{about('B', "is past the gNB's 16384, and is not used")})

	w.setUp(99, served("B")) // the cell that it gives up makes room
	w.has(99, "used=B unused=A")

	w.setUp(98, run(0, 1))
	w.same("a cell that only moves", w.du(98).Used, Identities(run(0, 1)))
}

func TestOnlyChangesAreSaved(t *testing.T) {
	w := newWorld(t, listed(1, "AB"), listed(2, "C"))
	w.same("changes by the configuration alone", w.HasChanges(), false)

	w.setUp(1, served("DA"))
	dus, histories := w.TakeChanges()
	w.same("announced", dus, []pws.DU{listed(1, "DA")})
	w.same("histories", histories, []pws.History{{DU: 1, Configured: true, Unused: served("B")}})

	w.setUp(1, served("DA"))
	w.same("changes by the same setup", w.HasChanges(), false)

	w.Include(dus)
	again, _ := w.TakeChanges()
	w.same("after a failed save", again, dus)

	w.leave(1)
	_, histories = w.TakeChanges()
	w.same("histories after a change of the unused cells alone", len(histories), 1)

	w.IncludeAll()
	all, _ := w.TakeChanges()
	w.same("all DUs", len(all), 2)
}

func TestALoadedDUIsAsItWasSaved(t *testing.T) {
	load := func(wasListed bool) *world {
		w := &world{Site: New(), t: t}
		history := pws.History{DU: 1, Configured: wasListed, Unused: inTAC(3, "C")}
		w.Load(w.du(1), served("DA"), history, cells("ABC"), w.now)
		w.same("in service, as AMFs last heard", letters(w.du(1).InService), "AD")
		w.has(1, "serving=")
		w.configure(listed(2, "E"))
		return w
	}
	w := load(false)
	w.has(1, "announced=AD used=AD unused=BC")
	w.same("a described cell", w.Describe(cell('C')), inTAC(3, "C")[0])

	w = load(true) // it has been taken off the list meanwhile
	w.has(1, "announced= used= unused=ABCD")
}

func TestNetworksAreReportedWhenTheyChange(t *testing.T) {
	w := newWorld(t)
	changed := func(announced []pws.ServedCell) bool {
		w.setUp(1, announced)
		_, changed := w.NewNetworks()
		return changed
	}
	w.same("the first cell", changed(inTAC(1, "A")), true)
	w.same("the same again", changed(inTAC(1, "A")), false)
	w.same("a cell in the same TAI", changed(inTAC(1, "AB")), false)
	w.same("another TAI", changed(inTAC(2, "AB")), true)
}

func TestChangedTAIsAreThoseOfCellsInBothLists(t *testing.T) {
	after := slices.Concat(inTAC(2, "AB"), served("DEF"), inTAC(2, "G"))
	after[3].Aliases = []pws.Alias{{Cell: cell('Z')}}
	after[4].EmergencyAreas = []pws.EmergencyArea{9}
	got := letters(ChangedTAIs(served("BCDEF"), after))
	if got != "BE" {
		t.Errorf("got %s, want BE", got)
	}
}

func TestCheckFindsEachBrokenRelation(t *testing.T) {
	for want, spoil := range map[string]func(*Site, *DU){
		"are not ascending":                    func(_ *Site, d *DU) { d.Failed = cells("DA") },
		"differ from their descriptions":       func(_ *Site, d *DU) { d.Announced = nil },
		"neither announced nor configured":     func(_ *Site, d *DU) { d.Used = cells("ADZ") },
		"both used and unused":                 func(_ *Site, d *DU) { d.Unused = served("ABC") },
		"neither used nor unused":              func(_ *Site, d *DU) { d.Unused = served("C") },
		"in service and not used":              func(_ *Site, d *DU) { d.InService = cells("ACD") },
		"failed and not used":                  func(_ *Site, d *DU) { d.Failed = cells("C") },
		"dropped and not unused":               func(_ *Site, d *DU) { d.Dropped = cells("Z") },
		"both dropped and announced":           func(_ *Site, d *DU) { d.Dropped = cells("C") },
		"failed while the DU is away":          func(s *Site, _ *DU) { s.dus[2].Failed = cells("C") },
		"used and not announced":               func(_ *Site, d *DU) { d.Used = cells("ABD") },
		"operating and not announced":          func(_ *Site, d *DU) { d.Operating = cells("ABD") },
		"in service and not operating":         func(_ *Site, d *DU) { d.Operating = cells("A") },
		"and not in service":                   func(_ *Site, d *DU) { d.InService = cells("A") },
		"differ from those in the index":       func(s *Site, _ *DU) { s.Index.Set(listed(1, "A")) },
		"configured for another DU":            func(s *Site, _ *DU) { s.configured[cell('D')] = s.dus[2] },
		"not filed under the DU":               func(s *Site, _ *DU) { delete(s.unusedAt, cell('B')) },
		"do not have as many cells as its DUs": func(s *Site, _ *DU) { s.Index.Set(listed(9, "Z")) },
	} {
		w := newWorld(t, listed(1, "AB"), listed(2, "C"))
		w.setUp(1, served("ACD"))
		spoil(w.Site, w.du(1))
		err := w.Check()
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
