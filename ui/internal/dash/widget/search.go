package widget

import (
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

// find returns the entries that answer a search, the best first. The actions come before the explanations,
// so that enter runs an action whenever one was found.
func find(entries []Entry, search string) []Entry {
	var actions, explanations []Entry
	for quality := matchesName; quality > noMatch; quality-- {
		for _, entry := range entries {
			switch {
			case entry.match(search) != quality:
			case entry.Run != nil:
				actions = append(actions, entry)
			default:
				explanations = append(explanations, entry)
			}
		}
	}
	// The entry that defines a word comes before those that only use the word.
	rank := func(entry Entry) int {
		if (Entry{Name: entry.Name}).match(search) != noMatch {
			return 0
		}
		return 1
	}
	slices.SortStableFunc(explanations, func(a, b Entry) int { return rank(a) - rank(b) })
	return append(actions, explanations...)
}
