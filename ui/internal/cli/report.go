package cli

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"

	"github.com/spf13/cobra"

	"sinkscope/solver"
	"sinkscope/ui/internal/matfile"
)

// These are the values of --format.
const (
	formatText = "text"
	formatJSON = "json"
	formatCSV  = "csv"
)

// report is the result of a command. It has one method for each output format.
type report interface {
	text(p *page)
	json() object
	csv(w io.Writer) error
}

func (a *app) addFormatFlag(cmd *cobra.Command) {
	a.format = formatText
	formats := []string{formatText, formatJSON, formatCSV}
	choiceFlag(cmd, &a.format, "format", formats, "`FORMAT` output format: text, json or csv")
}

// print writes a report to standard output, in the format that --format chose.
func (a *app) print(r report) error {
	const bufferBytes = 64 << 10
	// The buffered writer remembers its first error, so the text and JSON writers can leave errors to Flush.
	w := bufio.NewWriterSize(a.stdout, bufferBytes)
	var err error
	switch a.format {
	case formatJSON:
		writeJSON(w, r.json())
	case formatCSV:
		err = r.csv(w)
	default:
		r.text(newPage(w, a.stdout))
	}
	if err == nil {
		err = w.Flush()
	}
	// A closed pipe means that a reader such as head has all the output that it wants.
	if err == nil || isClosedPipe(err) {
		return nil
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return fmt.Errorf("cannot write to standard output: %w", err)
}

// writeObjectsAsCSV writes one CSV row for each object. The objects must have the same keys, which form the header.
// A value that would be null in JSON is left blank.
func writeObjectsAsCSV(w io.Writer, objects []object) error {
	if len(objects) == 0 {
		return nil
	}
	header := mapSlice(objects[0], func(f field) string { return f.key })
	return matfile.WriteTable(w, header, len(objects), func(i int) []any { return mapSlice(objects[i], csvCell) })
}

func csvCell(f field) any {
	if number, ok := f.value.(float64); ok {
		return known(matfile.CompactNumber(number), isFinite(number))
	}
	return f.value
}

func isBreakdown(status solver.Status) bool {
	return status == solver.Diverged || status == solver.NotFinite
}

// limitWarnings holds the warnings to show when the converged solution (the limit) is unreliable. The key is the
// solver's status, and a status that needs no warning gives "". The solver's notes report the cause separately.
var limitWarnings = map[solver.Status]string{
	solver.IllConditioned: "The limit is ill-conditioned, so its derivative may be wrong. A larger ε helps.",
	solver.LimitNotFound: "The limit was not found, so these figures use the best estimate of it. " +
		"A larger ε makes it easier to find.",
}

// mapSlice applies the given function to each item, and returns the results in order.
func mapSlice[T, V any](items []T, of func(T) V) []V {
	values := make([]V, len(items))
	for i, item := range items {
		values[i] = of(item)
	}
	return values
}
