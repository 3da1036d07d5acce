package widget

import (
	"cmp"
	"slices"
	"strings"
	"unicode"
)

// spellGreek writes the symbols as a user would type them.
var spellGreek = strings.NewReplacer(
	"ε", " epsilon ", "θ", " theta ", "λ₂", " lambda2 ", "λ", " lambda ", "ω", " omega ",
	"ρ", " rho ", "τ", " tau ", "μ", " mu ", "κ", " kappa ", "color", "colour",
)

// searchWords splits text into lower-case words, without punctuation.
func searchWords(text string) []string {
	isSeparator := func(char rune) bool { return !unicode.IsLetter(char) && !unicode.IsDigit(char) }
	return strings.FieldsFunc(spellGreek.Replace(strings.ToLower(text)), isSeparator)
}

// match says how well an entry answers a search. A greater value is a better answer.
type match int

const (
	noMatch       match = iota
	matchesStarts       // Each word of the search starts a word of the entry.
	matchesWords        // Each word of the search is a word of the entry.
	matchesPhrase       // The entry's text starts with the search.
	matchesName         // The search is the entry's key or symbol.
)

// match compares the entry with a search. It compares words, because the letters of a short search can be found
// scattered through almost any sentence.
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

// position returns how many words of the entry come before the first word of the search.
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

// find returns the entries that answer a search, the best first. The actions come before the explanations,
// so that enter runs an action whenever one was found. Of two equal answers, the one that comes to the point
// sooner is first. So the entry that defines a word comes before the entries that only use it.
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
