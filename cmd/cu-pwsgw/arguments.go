package main

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
)

// This file checks the words that follow no flag, and helps where a value has lacked its quotes.

// oneArgument allows one word or none. It refuses an empty one, which is what an unset shell variable leaves.
func oneArgument(cmd *cobra.Command, args []string) error {
	switch {
	case len(args) > 1:
		return fmt.Errorf("%s takes one name, and has been given %q", cmd.Name(), args)
	case len(args) == 1 && strings.TrimSpace(args[0]) == "":
		return errors.New("the name of the alert is empty")
	}
	return nil
}

// argument returns the word that oneArgument has allowed, or "".
func argument(args []string) string { return strings.Join(args, "") }

// quotingHint returns advice for an error that is about a word which follows the value of a flag, as "farm"
// does in --area Tank farm. Otherwise it returns "". words are the whole command line.
func quotingHint(words []string, err error) string {
	for i, word := range words {
		flag, value, joined := strings.Cut(word, "=")
		takesSpaces := slices.Contains([]string{"--area", "--text", "--second-text"}, flag)
		rest := words[i+1:]
		if !takesSpaces || len(rest) == 0 {
			continue
		}
		if !joined {
			value = rest[0]
			rest = rest[1:]
		}
		nextFlag := slices.IndexFunc(rest, func(word string) bool { return strings.HasPrefix(word, "-") })
		if nextFlag >= 0 {
			rest = rest[:nextFlag]
		}
		if len(rest) > 0 && strings.Contains(err.Error(), strconv.Quote(rest[0])) {
			whole := value + " " + strings.Join(rest, " ")
			return fmt.Sprintf("\nIf several words are one value, put them in quotes: %s %q", flag, whole)
		}
	}
	return ""
}
