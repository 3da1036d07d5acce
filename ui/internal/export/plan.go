package export

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"strconv"

	"sinkscope/solver"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/arrange"
	"sinkscope/ui/internal/matfile"
	"sinkscope/ui/internal/pairs"
	"sinkscope/ui/internal/picture"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

// Plan is a plan and its derivative, pooled in some order.
type Plan struct {
	*arrange.Pooled
	Setup *setup.Setup
	State *solver.State
	Order arrange.Order
	How   string // the points are sorted
}

// DrawPlan draws a plan and its derivative as heat maps, in the order of the problem's arrays.
func DrawPlan(ctx context.Context, w io.Writer, format string, s *setup.Setup, state *solver.State) error {
	order := arrange.AsGiven(s.Problem)
	pooled, err := arrange.Pool(ctx, state.Rows(), nil, order)
	if err != nil {
		return err
	}
	p := Plan{Pooled: pooled, Setup: s, State: state, Order: order}
	return picture.Page(w, format, Heading(s, false), p.Map(arrange.Plan, false), p.Map(arrange.Derivative, false))
}

// Sides returns the names of the sources and of the targets.
func (p Plan) Sides() (sources, targets pairs.Names) {
	n, m := p.Order.Points()
	return pairs.Names{Labels: p.Setup.SourceLabels, Rows: p.Setup.SourceRows, Count: n},
		pairs.Names{Labels: p.Setup.TargetLabels, Rows: p.Setup.TargetRows, Count: m}
}

// Core returns the blocks of a map without its dustbin.
func (p Plan) Core(which arrange.Map) chart.Blocks {
	b := p.Blocks[which]
	if p.Order.Dustbin {
		return b.Slice(0, len(b.Heights)-1, 0, len(b.Widths)-1)
	}
	return b
}

// Sources counts those that were read: "60 sources", or "a sample of 250 of 100,000 sources".
func (p Plan) Sources() string {
	n, _ := p.Order.Points()
	if read, sampled := p.Order.Sampled(); sampled {
		return fmt.Sprintf("a sample of %s of %s", words.Int(read), words.Plural(n, "source"))
	}
	return words.Plural(n, "source")
}

// Map returns one of the heat maps, for print.
func (p Plan) Map(which arrange.Map, log bool) picture.Map {
	title := [...]string{"plan Pₖ", "derivative dPₖ/dθ", "error Pₖ − P*", "error dPₖ/dθ − dP*/dθ"}[which] + " at k = " + words.Int(p.State.K())
	if p.State.K() < 0 {
		title = [...]string{"plan P*", "derivative dP*/dθ"}[which]
	}
	sources, targets := p.Sides()
	core := p.Core(which)
	m := picture.Map{
		Title: title, Values: p.Blocks[which].Means, Dustbin: p.Order.Dustbin,
		Heat:    chart.Heat{Peak: chart.Peak(core.Means), Signed: which != arrange.Plan, Log: log},
		Rows:    picture.Edge{Label: p.Sources()},
		Columns: picture.Edge{Label: words.Plural(targets.Count, "target")},
		Note:    p.How,
	}
	if len(core.Heights) == sources.Count && len(core.Widths) == targets.Count {
		m.Rows.Names, m.Columns.Names = each(p.Order.Rows[:sources.Count], sources.Short), each(p.Order.Columns[:targets.Count], targets.Short)
	} else {
		m.Note = "means of blocks, " + cmp.Or(p.How, "in the given order")
	}
	return m
}

func each[T, U any](items []T, f func(T) U) []U {
	results := make([]U, len(items))
	for i, item := range items {
		results[i] = f(item)
	}
	return results
}

// mostTabled is the number of entries up to which a plan is written whole: some 90 MB of CSV.
const mostTabled = 4 << 20

// Tables returns the plan and its derivative as labelled matrices in the order
// of the problem's arrays, or for a large plan its leading pairs.
func (p Plan) Tables() (Table, []Table) {
	if float64(len(p.Order.Rows))*float64(len(p.Order.Columns)) > mostTabled {
		return p.leadingPairs(), nil
	}
	plan := p.matrix(func(plan, _ []float64) []float64 { return plan })
	derivative := p.matrix(func(_, dplan []float64) []float64 { return dplan })
	plan.Holds = "the plan: a row for each source, a column for each target"
	derivative.Holds, derivative.Suffix = "its derivative, in the same form", "-derivative"
	return plan, []Table{derivative}
}

// matrix is laid out as a saved gradient is, so that it can be read back.
func (p Plan) matrix(pick func(plan, dplan []float64) []float64) Table {
	sources, targets := p.Sides()
	header := []string{""}
	for j := range p.Order.Columns {
		header = append(header, targets.Heading(j))
	}
	if sources.Rows != nil {
		header = append(header, matfile.RowNumberColumn)
	}
	read := p.State.Rows()
	return Table{Header: header, Rows: len(p.Order.Rows), Row: func(i int) []any {
		row := []any{cmp.Or(sources.Label(i), "row "+strconv.Itoa(sources.Number(i)))}
		for _, v := range pick(read(i)) {
			row = append(row, v)
		}
		switch {
		case sources.Rows == nil:
			return row
		case i == sources.Count:
			return append(row, "")
		}
		return append(row, sources.Number(i))
	}}
}

func (p Plan) leadingPairs() Table {
	sources, targets := p.Sides()
	all := slices.Clone(p.Heaviest)
	for _, pair := range p.Sensitive {
		if !slices.Contains(p.Heaviest, pair) {
			all = append(all, pair)
		}
	}
	return Table{
		Suffix: "-pairs", Holds: fmt.Sprintf("the %d heaviest and most sensitive pairs of %s", len(all), p.Sources()),
		Header: []string{"source", "source_name", "target", "target_name", "plan", "derivative"}, Rows: len(all),
		Row: func(i int) []any {
			pair := all[i]
			return []any{sources.Number(pair.Source), sources.Label(pair.Source), targets.Number(pair.Target), targets.Label(pair.Target), pair.Mass, pair.Change}
		},
	}
}
