package cli

import (
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/ui/internal/export"
	"sinkscope/ui/internal/pairs"
	"sinkscope/ui/internal/picture"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/store"
	"sinkscope/ui/internal/words"
)

func (a *app) solveCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "solve",
		Short: "Compute the converged transport plan",
		Long: `Compute the plan that Sinkhorn's algorithm converges to. The report gives its
cost, the pairs that carry the most mass, and the pairs that change most with
the parameter θ. The CSV output is the whole plan.`,
		Example: `  sinkscope solve --preset matching
  sinkscope solve --cost cost.csv --a stock.csv --b orders.csv --out plan.csv
  sinkscope solve --kernel table.csv --a rows.csv --b columns.csv --format csv
  sinkscope solve --source x.csv --target y.csv --rho 0.3 --out plan.png`,
	}
	j := &solveJob{app: a, top: 8}
	countFlag(cmd, &j.top, "top", 1, 1_000_000, "`N` number of pairs in each list")
	cmd.Flags().BoolVar(&j.arrays, "arrays", false, "add the plan and its derivative to the JSON")
	j.out.register(cmd, "`FILE` save the plan as .npy or .csv, or draw it as .png, .svg or .pdf")
	return a.bindJob(cmd, j)
}

type solveJob struct {
	*app
	top    int
	arrays bool
	out    output
}

func (j *solveJob) prepare(spec *setup.Spec) error {
	spec.PrefersRawWeights = true
	if j.arrays && j.format != formatJSON {
		j.stderr.say("--arrays has no effect without --format json; --out FILE saves the plan")
	}
	isGiven := func(setting *setup.Setting) bool { return setting.Text(spec) != "" }
	if slices.ContainsFunc(stepSettings(), isGiven) || spec.X0 != "" || spec.Like != "" {
		j.stderr.say("solve gives the limit, which does not depend on the loop's order, start, ω, dtype or iterations")
	}
	if j.out.path == "" {
		return nil
	}
	return store.CheckPlan(j.out.path, j.out.force)
}

func (j *solveJob) compute(ctx context.Context, s *setup.Setup) (report, error) {
	if err := j.checkPlanFits(s); err != nil {
		return nil, err
	}
	problem, _ := withPlainLoop(s)
	sol, notes, err := j.newSolver(ctx, problem, s.Tangent)
	if err != nil {
		return nil, err
	}
	limit, err := sol.Limit(ctx)
	if err != nil {
		return nil, err
	}
	j.requireConverged(limit.Status)
	r := &solveReport{Limit: limit, setup: s, arrays: j.arrays, notes: notes}
	// This command reports only the converged plan, so it omits any solver warning that is only about the convergence
	// rate.
	warningAffectsLimit := limit.Status != solver.Converged || limit.BestOmega > 0
	if limit.Caveat != "" && warningAffectsLimit {
		r.warning = limit.Caveat
		r.notes = append(r.notes, r.warning)
		if j.format == formatCSV {
			j.stderr.say(r.warning)
		}
	}
	if j.format != formatCSV {
		if err := j.findTopPairs(ctx, r); err != nil {
			return nil, err
		}
	}
	return r, j.save(ctx, r)
}

// checkPlanFits returns an error if the flags ask for the whole plan, and the plan does not fit in memory.
// An image does not need the whole plan.
func (j *solveJob) checkPlanFits(s *setup.Setup) error {
	_, savesImage := picture.FormatOf(j.out.path)
	switch {
	case j.arrays && j.format == formatJSON:
		return store.CheckPlanFits(s, "--arrays")
	case j.out.path != "" && !savesImage:
		return store.CheckPlanFits(s, "--out")
	case j.format == formatCSV:
		return store.CheckPlanFits(s, "--format csv")
	}
	return nil
}

func (j *solveJob) findTopPairs(ctx context.Context, r *solveReport) (err error) {
	j.stderr.setTask("looking through the pairs")
	n, m := r.setup.Problem.Shape(model.Cost)
	r.top, err = pairs.OfLimit(ctx, r.Limit, n, m, j.top)
	return err
}

// save writes the plan to the file that --out names, if any.
func (j *solveJob) save(ctx context.Context, r *solveReport) error {
	if j.out.path == "" {
		return nil
	}
	draw := func(w io.Writer, format string) error { return export.DrawPlan(ctx, w, format, r.setup, r.State) }
	return j.saveFile(j.out, func() error { return store.SavePlan(j.out.path, j.out.force, r.setup, r.State, draw) })
}

type solveReport struct {
	*solver.Limit
	setup   *setup.Setup
	top     pairs.Top
	arrays  bool
	warning string // The solver's warning about the limit, or "".
	notes   []string
}

// derivativeIsZero reports whether the limit's derivative is zero to within rounding.
func (r *solveReport) derivativeIsZero() bool { return r.DerivativeNorm <= r.DerivativeFloor }

func (r *solveReport) csv(w io.Writer) error { return store.WritePlan(w, r.setup, r.State) }

func (r *solveReport) json() object {
	f, g := r.Duals()
	fields := slices.Concat(
		problemFields(r.setup),
		thetaFields(r.setup),
		object{{"status", string(r.Status)}, {"cost", r.Cost()}, {"residual", r.Residual}},
		gapFields(r.Gap),
		massFields(r.setup.Problem, r.Limit),
		object{
			{"heaviest", r.pairsJSON(r.top.Heaviest)},
			{"most_sensitive", r.pairsJSON(r.top.Sensitive)},
			{"notes", r.notes},
			{"f", f},
			{"g", g},
		},
	)
	if r.arrays {
		n, _ := r.setup.Problem.Dims()
		fields = append(fields, stateFields("", r.State, n)...)
	}
	return fields
}

func (r *solveReport) pairsJSON(list []pairs.Pair) lazyObjects {
	s := r.setup
	pairFields := func(i int) object {
		pair := list[i]
		return object{
			{"source", setup.RowNumber(s.SourceRows, pair.Source)},
			{"target", setup.RowNumber(s.TargetRows, pair.Target)},
			{"source_label", labelOrNull(s.SourceLabels, pair.Source)},
			{"target_label", labelOrNull(s.TargetLabels, pair.Target)},
			{"plan", pair.Mass},
			{"dplan", pair.Change},
		}
	}
	return lazyObjects{count: len(list), object: pairFields}
}

func labelOrNull(labels []string, i int) any {
	if labels == nil || labels[i] == "" {
		return nil
	}
	return labels[i]
}

func (r *solveReport) text(p *page) {
	p.problem(r.setup, true)
	p.paragraph(r.verdict(), words.Mass(r.setup.Problem, r.Limit), r.dustbinSentence(), r.warning)
	r.writePairs(p, "Heaviest pairs", r.top.Heaviest)
	r.writePairs(p, "Most sensitive to "+words.Param(r.setup.Spec.Wrt), r.top.Sensitive)
	if r.derivativeIsZero() {
		p.paragraph("The plan does not change with this θ: its derivative is zero to within rounding.")
	}
	p.paragraph("For the whole plan, use --format csv or --out FILE.", "For the potentials, use --format json.")
}

func (r *solveReport) verdict() string {
	const digits = 10
	switch {
	case r.setup.Problem.Scores != nil:
		return "The plan's total score ⟨S, P⟩ is " + words.Number(-r.Cost(), digits) + "."
	case r.setup.Problem.Kernel != nil:
		return fmt.Sprintf("The scaled table sums to %s, and its cost ⟨−log K, P⟩ is %s.",
			words.Number(r.Mass, digits), words.Number(r.Cost(), digits))
	}
	return "The plan's cost ⟨C, P⟩ is " + words.Number(r.Cost(), digits) + "."
}

// dustbinSentence returns a sentence that says how many pairs of points the plan matches. It returns "" if the
// problem has no dustbin (an extra row and column that take the unmatched points).
func (r *solveReport) dustbinSentence() string {
	if r.setup.Problem.Dustbin == nil {
		return ""
	}
	// The dustbin's corner entry in the plan equals the total mass of the matched pairs. Each point carries 1/(n + m)
	// of the plan's mass, so dividing by that share gives the number of matches.
	lastRow, lastCol := r.setup.Problem.Shape(model.Cost)
	n, m := r.setup.Problem.Counts()
	dustbinRow, _ := r.Rows()(lastRow)
	matched := dustbinRow[lastCol] / r.Mass * float64(n+m)
	return fmt.Sprintf("The plan matches about %s pairs among %s and %s. The dustbin takes the other points.",
		words.Number(matched, 4), words.Plural(n, "source"), words.Plural(m, "target"))
}

func (r *solveReport) writePairs(p *page, heading string, list []pairs.Pair) {
	const (
		digits     = 6
		labelWidth = 22
	)
	if len(list) == 0 {
		return
	}
	s := r.setup
	table := [][]string{{heading, "mass P", " dP/dθ"}}
	for _, pair := range list {
		source := pointLabel(s.SourceLabels, s.SourceRows, pair.Source, labelWidth)
		target := pointLabel(s.TargetLabels, s.TargetRows, pair.Target, labelWidth)
		if r.derivativeIsZero() {
			pair.Change = 0
		}
		row := []string{"  " + source + " → " + target, words.Number(pair.Mass, digits), signAligned(pair.Change, digits)}
		table = append(table, row)
	}
	p.table(table...)
}
