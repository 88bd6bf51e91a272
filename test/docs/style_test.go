package docs

import (
	"go/ast"
	"go/parser"
	"go/token"
	"maps"
	"slices"
	"strings"
	"testing"
)

// This file holds those rules for statements that golangci-lint has no check for.

// fault is a way in which a statement can be too dense.
type fault string

const (
	bareMix         fault = "&& meets || without parentheses: name the condition"
	loopGuard       fault = "a guard is in the header of a loop: test it before the loop, or in its body"
	switchStatement fault = "a statement is in the header of a switch: give it a line of its own"
	severalValues   fault = "several values are assigned: keep that for a swap or a true pair"
)

// severalValuesLimit is how many such assignments there may be in 1,000 lines.
const severalValuesLimit = 3

func TestSourceTakesOneStepALine(t *testing.T) {
	sources := files(t, ".go")
	lines := 0
	var assignments []string
	for _, name := range slices.Sorted(maps.Keys(sources)) {
		if strings.HasSuffix(name, "_test.go") {
			continue
		}
		lines += strings.Count(sources[name], "\n")
		for _, f := range findFaults(t, name, sources[name]) {
			if f.fault == severalValues {
				assignments = append(assignments, f.place)
			} else {
				t.Errorf("%s: %s", f.place, f.fault)
			}
		}
	}
	if 1000*len(assignments) > severalValuesLimit*lines {
		t.Errorf("%d times in %d lines, which is more than %d in 1,000, %s:\n%s",
			len(assignments), lines, severalValuesLimit, severalValues, strings.Join(assignments, "\n"))
	}
}

func TestDenseStatementsAreToldFromPlainOnes(t *testing.T) {
	for statement, want := range map[string][]fault{
		"_ = a && b || c":                   {bareMix},
		"_ = a || b && c":                   {bareMix},
		"_ = (a && b) || c":                 nil,
		"_ = a && (b || c)":                 nil,
		"for i := 0; ok && i < n; i++ {}":   {loopGuard},
		"for ; (ok && n > 0); n-- {}":       {loopGuard},
		"for i := 0; i < n; i++ {}":         nil,
		"for len(s) > 0 && s[0] < v {}":     nil,
		"switch v := f(); {}":               {switchStatement},
		"switch v := f(); v.(type) {}":      {switchStatement},
		"switch v := f().(type) {}":         nil,
		"a, b = 1, 2":                       {severalValues},
		"var a, b = 1, 2":                   {severalValues},
		"if a, b := f(), g(); a == b {}":    {severalValues},
		"v, err := f()":                     nil,
		"go func() { _ = a || b && c }()":   {bareMix},
		"for i, j := 0, n; a && b; i++ { }": {loopGuard, severalValues},
	} {
		var got []fault
		for _, f := range findFaults(t, "example.go", "package p; func _() {"+statement+"}") {
			got = append(got, f.fault)
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s: got %q, want %q", statement, got, want)
		}
	}
}

type finding struct {
	place string
	fault fault
}

func findFaults(t *testing.T, name, source string) (found []finding) {
	positions := token.NewFileSet()
	file, err := parser.ParseFile(positions, name, source, parser.SkipObjectResolution)
	if err != nil {
		t.Fatal(err)
	}
	for node := range ast.Preorder(file) {
		f, faulty := faultOf(node)
		if faulty {
			found = append(found, finding{positions.Position(node.Pos()).String(), f})
		}
	}
	return found
}

// faultOf returns the fault that a node of this kind can have, and whether this one has it.
func faultOf(node ast.Node) (f fault, faulty bool) {
	switch node := node.(type) {
	case *ast.BinaryExpr:
		return bareMix, node.Op == token.LOR && (isAnd(node.X) || isAnd(node.Y))
	case *ast.ForStmt:
		counts := node.Init != nil || node.Post != nil
		return loopGuard, counts && isAnd(ast.Unparen(node.Cond))
	case *ast.SwitchStmt:
		return switchStatement, node.Init != nil
	case *ast.TypeSwitchStmt:
		return switchStatement, node.Init != nil
	case *ast.AssignStmt:
		return severalValues, len(node.Rhs) > 1
	case *ast.GenDecl:
		return severalValues, node.Tok == token.VAR && slices.ContainsFunc(node.Specs, hasSeveralValues)
	}
	return "", false
}

func hasSeveralValues(variables ast.Spec) bool { return len(variables.(*ast.ValueSpec).Values) > 1 }

func isAnd(e ast.Expr) bool {
	binary, ok := e.(*ast.BinaryExpr)
	return ok && binary.Op == token.LAND
}
