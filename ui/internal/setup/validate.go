package setup

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

// A rule is one check on the flags. It holds whether the check failed, and the error to report if it did.
type rule struct {
	broken bool
	flag   string
	reason string

	involves string // a second flag that contributes to the error
	suggests string // the flag that the error message tells the user to add
}

// firstBroken returns the error of the first rule that is broken, or nil.
func firstBroken(rules []rule) error {
	for _, rule := range rules {
		if rule.broken {
			err := badFlag(rule.flag, "%s", rule.reason)
			err.Involves = rule.involves
			err.Suggests = rule.suggests
			return err
		}
	}
	return nil
}

// validate returns an error for flag values and combinations that are invalid regardless of the files' contents.
func (s Spec) validate() error {
	return cmp.Or(s.validateTexts(), s.validateNumbers(), s.validateCombinations(), s.validateReading())
}

// validateTexts calls the Check function of each setting that the user gave, and returns the first error.
func (s Spec) validateTexts() error {
	for _, setting := range commandLineOrder {
		text := setting.Text(&s)
		if text == "" || setting.Check == nil {
			continue
		}
		if err := setting.Check(text); err != nil {
			return badFlag(setting.Name, "it cannot be %q; %v", text, err)
		}
	}
	return nil
}

func (s Spec) validateNumbers() error {
	return firstBroken([]rule{
		{broken: s.Eps < 0 || math.IsNaN(s.Eps) || math.IsInf(s.Eps, 0), flag: "eps", reason: badEps(s.Eps)},
		{broken: s.N < 0, flag: "n", reason: badSize(s.N)},
		{broken: s.M < 0, flag: "m", reason: badSize(s.M)},
		{broken: s.Item < 0, flag: "item", reason: badItem(s.Item)},
		{broken: s.Sample < 0, flag: "sample", reason: badSize(s.Sample)},
	})
}

// validateCombinations returns an error if two flags contradict each other, or if a flag is given without another
// flag that it requires.
func (s Spec) validateCombinations() error {
	const replacesLoss = "it takes the place of --loss; give only one of them"
	matrix, _ := s.matrixFile()
	twoMatrices := s.Cost != "" && s.Scores != "" || s.Kernel != "" && s.Cost+s.Scores != ""
	return firstBroken([]rule{
		{broken: twoMatrices, flag: matrix, reason: "--cost, --scores and --kernel each give the whole matrix; keep one"},
		{
			broken: matrix != "" && s.Source+s.Target != "", flag: matrix,
			reason: "a matrix and points are both given; use --" + matrix + ", or --source with --target",
		},
		{
			broken: s.Cotangent != "" && s.LogCotangent != "", flag: "log-cotangent",
			reason: "it and --cotangent each give the loss; keep one",
		},
		{broken: s.Cotangent != "" && s.Loss != "", flag: "cotangent", reason: replacesLoss},
		{broken: s.LogCotangent != "" && s.Loss != "", flag: "log-cotangent", reason: replacesLoss},
		{
			broken: s.Source != "" && s.Target == "", flag: "source", suggests: "target",
			reason: "there are no target points; add --target FILE",
		},
		{
			broken: s.Target != "" && s.Source == "", flag: "target", suggests: "source",
			reason: "there are no source points; add --source FILE",
		},
		{
			broken: s.fromFiles() && s.Load != "", flag: "load",
			reason: "a saved run brings its own problem; leave out --cost, --scores, --kernel, --source and --target",
		},
		{
			broken: s.fromFiles() && s.Preset != "", flag: "preset",
			reason: "the problem comes from files; leave out --preset, or the files",
		},
		{broken: s.fromFiles() && s.N != 0, flag: "n", reason: "the files set the size; --n is for presets"},
		{broken: s.fromFiles() && s.M != 0, flag: "m", reason: "the files set the size; --m is for presets"},
		{
			broken: s.Columns != "" && s.Source == "", flag: "columns",
			reason: "it picks the coordinates in --source and --target; for one column of weights use --a FILE:NAME",
		},
		{
			broken: s.Direction != "" && s.Entry != "", flag: "entry",
			reason: "--direction and --entry both give the direction; keep one",
		},
	})
}

// validateReading checks the flags that say how to read the files.
func (s Spec) validateReading() error {
	matrix, _ := s.matrixFile()
	return firstBroken([]rule{
		{
			broken: !slices.Contains([]string{"", decimalPoint, decimalComma}, s.Decimal), flag: "decimal",
			reason: fmt.Sprintf("%q is not a decimal mark; use point or comma", s.Decimal),
		},
		{broken: !isAnswer(s.Header), flag: "header", reason: badAnswer(s.Header)},
		{broken: !isAnswer(s.RowNames), flag: "row-names", reason: badAnswer(s.RowNames)},
		{broken: !isAnswer(s.List), flag: "list", reason: badAnswer(s.List)},
		{
			broken: s.ForbidMissing && matrix == "", flag: "forbid-missing",
			reason: "it is for the gaps in a --cost file, or in scores or a kernel; " +
				"for points with a missing value use --drop-missing",
		},
		{
			broken: s.Columns != "" && s.columnNames() == nil, flag: "columns",
			reason: `its quotes do not pair up; write a name that has a comma as in "x, km",z`,
		},
	})
}

// emptyValue is the reason for refusing a flag whose value is empty text.
const emptyValue = "the value is empty; give one, or leave the flag out"

func badItem(item int) string {
	return fmt.Sprintf("there is no item %d; items count from 1", item)
}

func badEps(eps float64) string {
	return fmt.Sprintf("ε is %v; give a positive number, such as 0.01", eps)
}

func badSize(size int) string {
	return fmt.Sprintf("the size is %d; give 1 or more", size)
}

func badAnswer(answer string) string {
	return fmt.Sprintf("%q is no answer; use yes, no, or the files it holds for, such as source,a", answer)
}
