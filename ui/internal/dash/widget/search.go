package widget

import (
	"cmp"
	"slices"
	"strings"
	"unicode"
)

// spellGreek spells out Greek letters as a user would type them in a search. It also turns "color" into "colour".
var spellGreek = strings.NewReplacer(
	"ε", " epsilon ", "θ", " theta ", "λ₂", " lambda2 ", "λ", " lambda ", "ω", " omega ",
	"ρ", " rho ", "τ", " tau ", "μ", " mu ", "κ", " kappa ", "color", "colour",
)

// searchWords splits text into lower-case words, without punctuation.
func searchWords(text string) []string {
	isSeparator := func(char rune) bool { return !unicode.IsLetter(char) && !unicode.IsDigit(char) }
	return strings.FieldsFunc(spellGreek.Replace(strings.ToLower(text)), isSeparator)
}

// match grades how well an entry matches the search text. A greater value is a better match.
type match int

const (
	noMatch       match = iota
	matchesStarts       // Each word of the search text is a prefix of some word in the entry.
	matchesWords        // Each word of the search text appears as a whole word in the entry.
	matchesPhrase       // The entry's text starts with the search text.
	matchesName         // The search text equals the entry's keyboard key or symbol.
)

// match grades how well the entry matches the search text. It compares words and word prefixes. Letter-by-letter
// fuzzy matching is not used, because the letters of a short search occur scattered through almost any sentence.
func (e Entry) match(search string) match {
	wanted := searchWords(search)
	if slices.Contains(strings.Fields(e.Name), search) {
		return matchesName
	}
	if len(wanted) == 0 {
		return noMatch
	}
	text := searchWords(e.Text)
	if len(wanted) > 1 && strings.HasPrefix(strings.Join(text, " "), strings.Join(wanted, " ")) {
		return matchesPhrase
	}
	all := slices.Concat(searchWords(e.Name), text, searchWords(e.Place))
	result := matchesWords
	for _, word := range wanted {
		startsWithWord := func(candidate string) bool { return strings.HasPrefix(candidate, word) }
		switch {
		case slices.Contains(all, word):
		case slices.ContainsFunc(all, startsWithWord):
			result = matchesStarts
		default:
			return noMatch
		}
	}
	return result
}

// position returns a rank for ordering search results, where lower is better. It uses only the first word of the
// search. If a word of the entry's name starts with that word, the rank is −1. Otherwise the rank is the index of
// the first word in the entry's text that starts with it.
func (e Entry) position(search string) int {
	wanted := searchWords(search)
	if len(wanted) == 0 {
		return 0
	}
	startsWithWord := func(word string) bool { return strings.HasPrefix(word, wanted[0]) }
	if slices.ContainsFunc(searchWords(e.Name), startsWithWord) {
		return -1
	}
	return slices.IndexFunc(append(searchWords(e.Text), wanted[0]), startsWithWord)
}

// find returns the entries that match the search text, best match first. Actions come before explanations, so that
// the Enter key runs an action whenever any action matches.
//
// If two entries match equally well, the entry in which the search word appears earlier comes first. The entry that
// defines a word therefore comes before entries that only use the word.
func find(entries []Entry, search string) []Entry {
	type answer struct {
		Entry
		match    match
		position int
	}
	var actions, explanations []answer
	for _, entry := range entries {
		a := answer{Entry: entry, match: entry.match(search), position: entry.position(search)}
		switch {
		case a.match == noMatch:
		case a.Run != nil:
			actions = append(actions, a)
		default:
			explanations = append(explanations, a)
		}
	}
	var found []Entry
	for _, answers := range [][]answer{actions, explanations} {
		slices.SortStableFunc(answers, func(a, b answer) int {
			return cmp.Or(cmp.Compare(b.match, a.match), cmp.Compare(a.position, b.position))
		})
		for _, a := range answers {
			found = append(found, a.Entry)
		}
	}
	return found
}
