package alert

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Prepared is an alert that the configuration has ready under a name.
type Prepared struct {
	Name     string
	Kind     string
	Duration time.Duration // 0 leaves the period and the count as they are by default
	Areas    []string      // none means every cell
	Texts    []Text        // the first is in the language that all phones show
}

// Text is what an alert says in one language.
type Text struct {
	Language string `json:"language,omitempty"`
	Text     string `json:"text"`
}

// namePrefix begins the name of an alert that has been sent, as in A17.
const namePrefix = "A"

// ParseName reads the name of an alert that has been sent, in any letter case.
func ParseName(text string) (name string, ok bool) {
	name = strings.ToUpper(strings.TrimSpace(text))
	digits, found := strings.CutPrefix(name, namePrefix)
	_, err := strconv.ParseUint(digits, 10, 64)
	return name, found && err == nil
}

// withPrepared fills in what the Spec leaves out from the prepared alert that it names, if any.
func (s Spec) withPrepared(all []Prepared) (Spec, error) {
	if s.Prepared == "" {
		return s, nil
	}
	at := slices.IndexFunc(all, func(p Prepared) bool { return Fold(p.Name) == Fold(s.Prepared) })
	if at < 0 {
		var names []string
		for _, p := range all {
			names = append(names, p.Name)
		}
		return s, unknownName(s.Prepared, "prepared alert", names)
	}
	p := all[at]
	s.Prepared = p.Name
	if !s.HasKind() {
		s.Kind = p.Kind
	}
	if !s.HasText() {
		s.Texts = p.Texts
	}
	if !s.HasEnd() && p.Duration > 0 {
		s.Duration = p.Duration.String()
	}
	// A correction goes where the alert went, unless a person names another area.
	if !s.hasArea() && len(p.Areas) > 0 && s.Update == "" {
		s.Areas = p.Areas
	}
	return s, nil
}

// Check returns why a prepared alert could not be sent, or would reach no cell.
func (p Prepared) Check(v *Survey, now time.Time) error {
	r, err := Request{Spec: Spec{Prepared: p.Name}}.Resolve(v, nil)
	var parts []Part
	if err == nil {
		parts, err = r.newParts(now)
	}
	for _, part := range parts {
		_, fault := part.Warning(false, now)
		err = cmp.Or(err, fault)
	}
	if err != nil {
		return fmt.Errorf("the prepared alert %s: %w", p.Name, err)
	}
	return nil
}
