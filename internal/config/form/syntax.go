package form

import (
	"encoding/json"
	"errors"
	"io"
	"regexp"
	"slices"
	"sort"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"
)

const (
	// maxExpanded bounds a document with its aliases written out, in values.
	// It leaves room for the most emergency areas in the most cells.
	maxExpanded = 5 << 20

	// maxSearched is the largest file that is parsed again and again to find
	// the line of a syntax error.
	maxSearched = 256 << 10
)

var (
	// YAML takes the brackets of an IPv6 address for those of a list.
	unquotedIPv6 = regexp.MustCompile(`([\s,\[])(\[[[:xdigit:].]*:[[:xdigit:]:.]*(?:%[\w.-]+|/\d+)?\](?::\d+)?)`)
	parserError  = regexp.MustCompile(`(?s)^(?:yaml: )?(?:line (\d+): )?(.*)$`)
)

// document returns the one document of a file, or nil if there is none to read.
func document(text, needed string) (*yaml.Node, []finding) {
	// Some programs escape slashes in JSON, and the parser lacks that escape.
	if strings.Contains(text, `\/`) && json.Valid([]byte(text)) {
		text = strings.NewReplacer(`\\`, `\\`, `\/`, `/`).Replace(text)
	}
	roots, err := documents(text)
	isMisread := err != nil || slices.ContainsFunc(roots, hasListAsKey)
	if isMisread && unquotedIPv6.MatchString(text) {
		text = unquotedIPv6.ReplaceAllString(text, `$1"$2"`)
		roots, err = documents(text)
	}
	if err != nil {
		mistakes := badLines(text)
		if mistakes != nil {
			return nil, mistakes
		}
		return nil, []finding{syntaxError(text, err)}
	}
	if roots == nil {
		return nil, []finding{{line: 1, text: "the file is empty; write at least " + needed}}
	}
	var mistakes []finding
	if len(roots) > 1 {
		const second = "a second YAML document begins here; remove the --- above it, or the document"
		mistakes = []finding{{line: roots[1].Line, text: second}}
	}
	_, mistake := expansion{}.sizeOf(roots[0])
	if mistake != nil {
		return nil, append(mistakes, *mistake)
	}
	return roots[0], mistakes
}

// documents returns the first two documents that hold anything.
func documents(text string) ([]*yaml.Node, error) {
	var roots []*yaml.Node
	decoder := yaml.NewDecoder(strings.NewReader(text))
	for len(roots) < 2 {
		var doc yaml.Node
		err := decoder.Decode(&doc)
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return nil, err
		}
		root := doc.Content[0]
		if root.Kind != yaml.ScalarNode || !isEmpty(root) {
			roots = append(roots, root)
		}
	}
	return roots, nil
}

// hasListAsKey looks for what YAML makes of [::1]:5000 within brackets.
func hasListAsKey(n *yaml.Node) bool {
	for i, child := range n.Content {
		isKey := n.Kind == yaml.MappingNode && i%2 == 0
		if (isKey && child.Kind == yaml.SequenceNode) || hasListAsKey(child) {
			return true
		}
	}
	return false
}

// badLines finds the commonest causes of a syntax error, all at once. Tabs are
// legal in JSON.
func badLines(text string) (mistakes []finding) {
	const (
		tab   = "the line is indented with a tab, which YAML forbids; write spaces"
		fence = "a Markdown code fence is not YAML; remove the line"
	)
	blameTabs := !strings.HasPrefix(strings.TrimSpace(text), "{")
	number := 0
	for line := range strings.Lines(text) {
		number++
		rest := strings.TrimLeft(line, " -")
		switch {
		case blameTabs && strings.HasPrefix(rest, "\t"):
			mistakes = append(mistakes, finding{line: number, text: tab})
		case strings.HasPrefix(rest, "```"):
			mistakes = append(mistakes, finding{line: number, text: fence})
		}
	}
	return mistakes
}

// syntaxError places the parser's error. The parser gives the line on which
// the enclosing block begins, or none. The line at fault is the first with
// which the file fails in the same way.
func syntaxError(text string, err error) finding {
	parts := parserError.FindStringSubmatch(err.Error())
	line, _ := strconv.Atoi(parts[1]) // 0 if there is none
	line = max(line, 1)
	if len(text) <= maxSearched {
		lines := strings.SplitAfter(text, "\n")
		line = min(line, len(lines))
		line += sort.Search(len(lines)-line, func(i int) bool {
			_, early := documents(strings.Join(lines[:line+i], ""))
			return early != nil && early.Error() == err.Error()
		})
	}
	advice := "check the indentation, brackets and quotes here, and that a space follows each key's colon"
	switch {
	case strings.Contains(parts[2], "unknown anchor"):
		advice = "define it with & before its first use"
	case strings.Contains(text, "[::"), strings.Contains(text, " ::"):
		advice += "; write IPv6 addresses in quotes"
	}
	return finding{line: line, text: "not valid YAML: " + parts[2] + "; " + advice}
}

// expansion holds the sizes of anchored nodes, so that measuring a document
// takes as long as reading it, however much its aliases multiply.
type expansion map[*yaml.Node]int

func (e expansion) sizeOf(n *yaml.Node) (int, *finding) {
	if n.Kind == yaml.AliasNode {
		// An anchor comes before its aliases, so it is unmeasured only from within.
		if e[n.Alias] == 0 {
			alias := quote("*" + n.Value)
			text := "the alias " + alias + " is within its own anchor, or in another document; write the values out"
			return 0, &finding{line: n.Line, text: text}
		}
		return e[n.Alias], nil
	}
	const bytesPerValue = 16
	total := 1 + len(n.Value)/bytesPerValue
	for _, child := range n.Content {
		size, mistake := e.sizeOf(child)
		if mistake != nil {
			return 0, mistake
		}
		total += size
		if total > maxExpanded {
			const text = "with its aliases expanded the file has over five million values; write fewer aliases"
			return 0, &finding{line: child.Line, text: text}
		}
	}
	if n.Anchor != "" {
		e[n] = total
	}
	return total, nil
}
