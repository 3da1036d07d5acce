package setup

import (
	"encoding/csv"
	"slices"
	"strings"

	"sinkscope/ui/internal/matfile"
)

// These are the values of --decimal.
const (
	decimalPoint = "point"
	decimalComma = "comma"
)

// normaliseDecimal converts "." and "," to their names, "point" and "comma". It returns any other value of
// --decimal unchanged.
func normaliseDecimal(mark string) string {
	switch mark {
	case ".":
		return decimalPoint
	case ",":
		return decimalComma
	}
	return mark
}

// normaliseAnswer converts a flag's value to a standard spelling. Values such as "true" and "1" become "yes",
// values such as "false" and "0" become "no", and "auto" becomes "".
func normaliseAnswer(answer string) string {
	switch strings.ToLower(answer) {
	case yes, "true", "1":
		return yes
	case no, "false", "0", none:
		return no
	case auto:
		return ""
	}
	return answer
}

// isAnswer reports whether text is a valid value of --header, --row-names or --list. A valid value is empty, "yes",
// "no", or a comma-separated list of file flags, such as "source,target".
func isAnswer(text string) bool {
	if text == "" || text == yes || text == no {
		return true
	}
	for role := range strings.SplitSeq(text, ",") {
		if !slices.Contains(fileRoles(), role) {
			return false
		}
	}
	return true
}

// readOptions returns the options for reading one input file. role is the name of that file's flag, such as "cost"
// or "a".
func (s Spec) readOptions(role string, kind matfile.Kind) matfile.Options {
	options := matfile.Options{
		Kind:     kind,
		Batch:    true,
		Header:   answerFor(role, s.Header),
		RowNames: answerFor(role, s.RowNames),
		List:     answerFor(role, s.List),
	}
	switch s.Decimal {
	case decimalComma:
		options.DecimalComma = matfile.Yes
	case decimalPoint:
		options.DecimalComma = matfile.No
	}
	return options
}

// answerFor says whether --header, --row-names or --list applies to one input file.
//
// role is the flag that supplied the file, such as "cost". answer is the value given to --header, --row-names or
// --list: "yes", "no", "" for automatic, or a comma-separated list of the roles to which it applies.
func answerFor(role, answer string) matfile.Choice {
	switch {
	case answer == "":
		return matfile.Auto
	case answer == yes || slices.Contains(strings.Split(answer, ","), role):
		return matfile.Yes
	}
	return matfile.No
}

// columnNames splits the value of --columns. It returns nil if the value is empty or is not a valid line of CSV.
func (s Spec) columnNames() []string {
	line := csv.NewReader(strings.NewReader(s.Columns))
	line.TrimLeadingSpace = true
	names, err := line.Read()
	if err != nil {
		return nil
	}
	return names
}
