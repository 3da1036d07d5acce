package cli

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"

	"github.com/spf13/cobra"

	"sinkscope/solver"
	"sinkscope/ui/internal/store"
)

// The values of --format.
const (
	formatText = "text"
	formatJSON = "json"
	formatCSV  = "csv"
)

// A report is a command's result.
type report interface {
	text(p *page)
	json() object
	csv(w io.Writer) error
}

func (a *app) formatFlag(cmd *cobra.Command) {
	a.format = formatText
	choiceFlag(cmd, &a.format, "format", []string{formatText, formatJSON, formatCSV}, "output `FORMAT`: text, json or csv")
}

// print writes r to standard output in the chosen format.
func (a *app) print(r report) error {
	// The buffer keeps its first error, so writers need check none before Flush.
	w := bufio.NewWriterSize(a.stdout, 64<<10)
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
	if err == nil || isClosedPipe(err) { // the reader has all that it wants
		return nil
	}
	if fault, ok := errors.AsType[*fs.PathError](err); ok {
		err = fault.Err
	}
	return fmt.Errorf("cannot write to standard output: %w", err)
}

// requireConverged sets the exit status for a result that was meant to converge.
func (a *app) requireConverged(status solver.Status) {
	if status != solver.Converged {
		a.status = exitNotConverged
	}
}

func brokeDown(status solver.Status) bool {
	return status == solver.Diverged || status == solver.NotFinite
}

// writeRows writes objects that have the same keys as CSV under a header, with
// null as an empty cell.
func writeRows(w io.Writer, rows []object) error {
	if len(rows) == 0 {
		return nil
	}
	header := column(rows[0], func(f field) string { return f.key })
	return store.WriteRows(w, header, len(rows), func(i int) []string {
		return column(rows[i], func(f field) string { return cell(f.value) })
	})
}

func cell(value any) string {
	if number, ok := value.(float64); ok && !finite(number) || value == nil {
		return ""
	}
	return fmt.Sprint(value)
}

// limitCaveat warns of a limit that cannot be relied on. The solver's notes say why.
func limitCaveat(status solver.Status) string {
	switch status {
	case solver.IllConditioned:
		return "The limit is ill-conditioned, so its derivative may be wrong. A larger ε helps."
	case solver.LimitNotFound:
		return "The limit was not found: these figures rest on the best estimate of it. A larger ε makes it easier to find."
	default:
		return ""
	}
}
