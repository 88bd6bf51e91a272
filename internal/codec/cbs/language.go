package cbs

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// This file has the languages of the Data Coding Scheme (TS 23.038 clause 5).

const (
	codingGSM7      = 0x0f // language unspecified
	codingNamedGSM7 = 0x10 // the text begins with two letters and a CR
	codingNamedUCS2 = 0x11 // the text begins with two letters of GSM 7-bit, in two octets
	codingUCS2      = 0x48

	secondGroup = 0x20
)

// The languages that have a coding scheme of their own, from 0 and from secondGroup.
var (
	firstLanguages  = []string{"de", "en", "it", "fr", "es", "nl", "sv", "da", "pt", "fi", "no", "el", "tr", "hu", "pl"}
	secondLanguages = []string{"cs", "he", "ar", "ru", "is"}
)

// ParseLanguage returns the two letters of ISO 639 in a tag such as "es" or "en-US".
func ParseLanguage(tag string) (string, error) {
	normal := strings.ToLower(strings.TrimSpace(tag))
	language, _, _ := strings.Cut(strings.ReplaceAll(normal, "_", "-"), "-")
	if len(language) != 2 || strings.Trim(language, "abcdefghijklmnopqrstuvwxyz") != "" {
		return "", fmt.Errorf("%.20q is not a language that a warning can name: "+
			"write two letters of ISO 639, as in en or es", tag)
	}
	synonyms := map[string]string{"nb": "no", "nn": "no", "iw": "he"}
	return cmp.Or(synonyms[language], language), nil
}

// codingFor returns the coding scheme, and what each page must begin with.
func codingFor(language string, ucs2 bool) (coding uint8, prefix []byte) {
	switch {
	case language == "" && ucs2:
		return codingUCS2, nil
	case language == "":
		return codingGSM7, nil
	case ucs2: // lower-case letters have the same codes as in ASCII
		return codingNamedUCS2, []byte{language[0] | language[1]<<7, language[1] >> 1}
	}
	i := slices.Index(firstLanguages, language)
	if i >= 0 {
		return uint8(i), nil
	}
	i = slices.Index(secondLanguages, language)
	if i >= 0 {
		return secondGroup + uint8(i), nil
	}
	return codingNamedGSM7, []byte(language + "\r")
}

// Language returns the one that a warning names, or "".
func Language(coding uint8, contents []byte) string {
	switch {
	case int(coding) < len(firstLanguages):
		return firstLanguages[coding]
	case coding >= secondGroup && int(coding-secondGroup) < len(secondLanguages):
		return secondLanguages[coding-secondGroup]
	case (coding == codingNamedGSM7 || coding == codingNamedUCS2) && len(contents) >= 3:
		language, _ := ParseLanguage(decodeGSM7(contents[1:3])) // what is no language is shown as none
		return language
	}
	return ""
}
