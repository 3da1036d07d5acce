package export

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/arrange"
	"sinkscope/ui/internal/matfile"
	"sinkscope/ui/internal/pairs"
	"sinkscope/ui/internal/picture"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

// Plan holds a plan and its derivative, with their entries averaged into blocks for drawing.
type Plan struct {
	*arrange.Pooled
	Setup    *setup.Setup
	State    *solver.State
	Order    arrange.Order // Order is the order in which the rows and columns are drawn.
	SortNote string        // SortNote tells the user how the points are sorted. It may be empty.
}

// DrawPlan draws a plan and its derivative as heat maps. The rows and columns keep the order of the problem's arrays.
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
	sources = pairs.Names{Labels: p.Setup.SourceLabels, Rows: p.Setup.SourceRows, Count: n}
	targets = pairs.Names{Labels: p.Setup.TargetLabels, Rows: p.Setup.TargetRows, Count: m}
	return sources, targets
}

// PairBlocks returns the values of one heat map, averaged over blocks of neighbouring entries. It leaves out the
// row and the column of the dustbin (the extra point for unmatched mass).
func (p Plan) PairBlocks(which arrange.Map) chart.Blocks {
	b := p.Blocks[which]
	if p.Order.Dustbin {
		return b.Slice(0, len(b.Heights)-1, 0, len(b.Widths)-1)
	}
	return b
}

// Sources says how many sources the heat maps are based on: "60 sources", or "a sample of 250 of 100,000 sources".
func (p Plan) Sources() string {
	n, _ := p.Order.Points()
	if sampleSize, sampled := p.Order.Sampled(); sampled {
		return fmt.Sprintf("a sample of %s of %s", words.Int(sampleSize), words.Plural(n, "source"))
	}
	return words.Plural(n, "source")
}

// Map returns one of the heat maps, ready to be drawn in an image. If log is true, the colour scale is logarithmic.
func (p Plan) Map(which arrange.Map, log bool) picture.Map {
	sources, targets := p.Sides()
	core := p.PairBlocks(which)
	m := picture.Map{
		Title:   p.mapTitle(which),
		Values:  p.Blocks[which].Means,
		Dustbin: p.Order.Dustbin,
		Heat:    chart.Heat{Peak: chart.Peak(core.Means), Signed: which != arrange.Plan, Log: log},
		Rows:    picture.Edge{Label: WithSharedLabel(sources, p.Sources())},
		Columns: picture.Edge{Label: WithSharedLabel(targets, words.Plural(targets.Count, "target"))},
		Note:    p.SortNote,
	}
	oneCellPerPair := len(core.Heights) == sources.Count && len(core.Widths) == targets.Count
	if oneCellPerPair {
		var rowsNumbered, columnsNumbered bool
		m.Rows.Names, rowsNumbered = drawableNames(sources, p.Order.Rows)
		m.Columns.Names, columnsNumbered = drawableNames(targets, p.Order.Columns)
		if rowsNumbered || columnsNumbered {
			m.Note = strings.TrimPrefix(m.Note+"; numbers replace labels that the font cannot draw", "; ")
		}
	} else {
		m.Note = "means of blocks, " + cmp.Or(p.SortNote, "in the given order")
	}
	return m
}

// WithSharedLabel returns a name for the sources or the targets. If all the points on that side have the same
// label, the result is the label followed by the description, as in "Adelie (151 sources)". Otherwise the result is
// the description alone.
func WithSharedLabel(side pairs.Names, description string) string {
	if label := side.SharedLabel(); label != "" && picture.CanDraw(label) {
		return label + " (" + description + ")"
	}
	return description
}

func (p Plan) mapTitle(which arrange.Map) string {
	byTheta := "/dθ"
	if wrt := p.Setup.Spec.Wrt; wrt.Scalar() && wrt != model.Dustbin {
		byTheta = "/d" + words.Param(wrt)
	}
	plan := "P"
	if isLimit := p.State.K() < 0; isLimit {
		plan = "P*"
	}
	switch which {
	case arrange.Plan:
		return "plan " + plan
	case arrange.Derivative:
		return "derivative d" + plan + byTheta
	case arrange.PlanError:
		return "error P − P*"
	default:
		return "error dP" + byTheta + " − dP*" + byTheta
	}
}

// drawableNames returns the names of the sources or the targets, in the given order. It leaves out the dustbin (the
// extra point for unmatched mass). If the font cannot draw a point's label, the point's number is used instead, and
// anyNumbered is true.
func drawableNames(side pairs.Names, order []int) (names []string, anyNumbered bool) {
	for _, point := range order[:side.Count] {
		name := side.Short(point)
		if !picture.CanDraw(name) {
			name = strconv.Itoa(side.Number(point))
			anyNumbered = true
		}
		names = append(names, name)
	}
	return names, anyNumbered
}

// maxMatrixEntries is the size of the largest plan that is saved as a whole matrix. Its CSV takes about 90 MB.
const maxMatrixEntries = 4 << 20

// Tables returns the plan and its derivative as labelled matrices, in the order of the problem's arrays. For a very
// large plan, it returns a single table instead, which lists the source-target pairs with the largest mass or the
// largest derivative.
func (p Plan) Tables() (Table, []Table) {
	if float64(len(p.Order.Rows))*float64(len(p.Order.Columns)) > maxMatrixEntries {
		return p.topPairsTable(), nil
	}
	plan := p.matrixTable(func(plan, _ []float64) []float64 { return plan })
	plan.Holds = "the plan: a row for each source, a column for each target"
	derivative := p.matrixTable(func(_, dplan []float64) []float64 { return dplan })
	derivative.Holds = "the plan's derivative, for each source and target"
	derivative.Suffix = "-derivative"
	return plan, []Table{derivative}
}

// matrixTable returns a CSV table of either the plan or its derivative. The callback chooses which: it receives a
// row of the plan and the same row of the derivative, and returns the row to write. The table has the same layout
// as sinkscope's saved gradient files, so sinkscope can read it back.
func (p Plan) matrixTable(pick func(plan, dplan []float64) []float64) Table {
	sources, targets := p.Sides()
	header := []string{""}
	for j := range p.Order.Columns {
		header = append(header, targets.Heading(j))
	}
	hasRowNumbers := sources.Rows != nil
	if hasRowNumbers {
		header = append(header, matfile.RowNumberColumn)
	}
	read := p.State.Rows()
	row := func(i int) []any {
		cells := []any{sources.Heading(i)}
		for _, v := range pick(read(i)) {
			cells = append(cells, v)
		}
		isDustbin := i == sources.Count
		switch {
		case !hasRowNumbers:
			return cells
		case isDustbin:
			return append(cells, "")
		}
		return append(cells, sources.Number(i))
	}
	return Table{Header: header, Rows: len(p.Order.Rows), Row: row}
}

// topPairsTable lists the source-target pairs with the most mass. They are followed by the pairs with the largest
// derivative that are not already listed.
func (p Plan) topPairsTable() Table {
	sources, targets := p.Sides()
	listed := slices.Clone(p.Heaviest)
	for _, pair := range p.Sensitive {
		if !slices.Contains(p.Heaviest, pair) {
			listed = append(listed, pair)
		}
	}
	return Table{
		Suffix: "-pairs",
		Holds:  fmt.Sprintf("the %d heaviest and most sensitive pairs of %s", len(listed), p.Sources()),
		Header: []string{"source", "source_name", "target", "target_name", "plan", "derivative"},
		Rows:   len(listed),
		Row: func(i int) []any {
			pair := listed[i]
			return []any{
				sources.Number(pair.Source), sources.Label(pair.Source),
				targets.Number(pair.Target), targets.Label(pair.Target),
				pair.Mass, pair.Change,
			}
		},
	}
}
