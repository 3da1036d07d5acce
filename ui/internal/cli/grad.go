package cli

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/store"
	"sinkscope/ui/internal/words"
)

func (a *app) gradCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "grad",
		Short: "Give the gradient of a loss, exactly or after K iterations",
		Long: `Give a loss and its gradient with respect to --wrt. With --iters K, give the
gradient that K iterations would, and how far it is from the exact one.

Losses:   cost        ⟨C, P⟩
          ot          ⟨C, P⟩ − ε Ent(P)
          divergence  ot(a, b) − ½ ot(a, a) − ½ ot(b, b), for points
Methods:  limit       exact
          unrolled    backpropagation through K steps
          implicit    Theorem 3.3, applied at x_K
          envelope    P_K taken as optimal, for ot and divergence`,
		Example: `  sinkscope grad
  sinkscope grad --wrt source --iters 150
  sinkscope grad --loss ot --wrt a --method envelope --iters 50
  sinkscope grad --cost cost.npy --cotangent w.npy --wrt cost --out grad.npy`,
	}
	j := &gradJob{app: a, given: cmd.Flags().Changed, settings: solver.GradSettings{Loss: solver.CostLoss}}
	choiceFlag(cmd, &j.settings.Loss, "loss", solver.Losses(), "`LOSS`: cost, ot or divergence")
	pathFlag(cmd, &j.cotangent, "cotangent", "in place of a loss, ⟨W, P⟩ for the n × m matrix W in `FILE`")
	choiceFlag(cmd, &j.settings.Method, "method", solver.Methods(), "`METHOD` (default limit, or unrolled with --iters)")
	countFlag(cmd, &j.settings.Iters, "iters", 0, mostIterations, "stop after `K` steps")
	j.out.register(cmd, "save the gradient in `FILE`, .npy or .csv")
	return a.bind(cmd, j)
}

type gradJob struct {
	*app
	given     func(flag string) bool
	settings  solver.GradSettings
	cotangent string
	out       output
}

func (j *gradJob) prepare(spec *setup.Spec) error {
	spec.NoDirection = true
	switch method := &j.settings.Method; {
	case j.given("loss") && j.given("cotangent"):
		return usagef("--cotangent takes the place of --loss; give only one of them")
	case *method == "" && j.given("iters"):
		*method = solver.Unrolled
	case *method == "":
		*method = solver.AtLimit
	case *method != solver.AtLimit && !j.given("iters"):
		return usagef("--method %s stops after K steps; add --iters K", *method)
	case *method == solver.AtLimit && j.given("iters"):
		j.stderr.say("--iters has no effect with --method limit")
		j.settings.Iters = 0
	}
	if j.given("direction") || j.given("entry") {
		j.stderr.say("grad gives the whole gradient, so the direction of θ is not used")
	}
	if j.out.path == "" {
		return nil
	}
	return store.CheckGradient(j.out.path, j.out.force)
}

func (j *gradJob) compute(ctx context.Context, s *setup.Setup) (report, error) {
	r := &gradReport{setup: s, settings: j.settings}
	r.settings.Wrt = []model.Param{s.Spec.Wrt}
	var notices []string
	var err error
	if j.cotangent != "" {
		r.settings.Loss = ""
		if r.settings.Cotangent, notices, err = s.ReadCotangent(j.cotangent, j.stdin); err != nil {
			return nil, err
		}
	}
	engine, notes, err := j.newSolver(s)
	if err != nil {
		return nil, err
	}
	if r.Gradient, err = engine.Grad(ctx, r.settings); err != nil {
		return nil, err
	}
	notices = append(notices, r.Notes...)
	j.stderr.say(notices...)
	r.notes = append(notes, notices...)
	if r.settings.Method == solver.AtLimit {
		j.requireConverged(r.Status)
	} else if j.format != formatCSV {
		exact := r.settings
		exact.Method, exact.Iters = solver.AtLimit, 0
		if r.exact, err = engine.Grad(ctx, exact); err != nil {
			return nil, err
		}
	}
	if j.out.path == "" {
		return r, nil
	}
	return r, j.saveFile(j.out, func() error { return store.SaveGradient(j.out.path, j.out.force, s, r.values()) })
}

// saveFile runs save to its end, and says so.
func (a *app) saveFile(out output, save func() error) error {
	err := a.uninterrupted(save)
	if err == nil {
		a.stderr.say("saved " + out.path)
	}
	return err
}

type gradReport struct {
	*solver.Gradient
	exact    *solver.Gradient // nil if this is the exact one
	setup    *setup.Setup
	settings solver.GradSettings
	notes    []string
}

func (r *gradReport) values() *mat.Dense { return r.Of(r.setup.Spec.Wrt) }

func (r *gradReport) loss() string {
	if r.settings.Cotangent != nil {
		return "cotangent"
	}
	return string(r.settings.Loss)
}

func (r *gradReport) csv(w io.Writer) error { return store.WriteGradient(w, r.setup, r.values()) }

func (r *gradReport) json() object {
	wrt := r.setup.Spec.Wrt
	var exact any
	if r.exact != nil {
		d := r.Compare(r.exact, wrt)
		exact = object{
			{"status", string(r.exact.Status)}, {"value", r.exact.Value},
			{"distance", d.Absolute}, {"relative_distance", known(d.Relative, d.RelativeKnown)},
			{"angle_degrees", known(d.Angle, d.AngleKnown)}, {"floor", d.Floor},
		}
	}
	var gradient any = matrixRows(r.values())
	switch wrt {
	case model.Eps:
		gradient = r.values().At(0, 0)
	case model.A, model.B:
		gradient = mat.Col(nil, 0, r.values())
	default:
	}
	return slices.Concat(problemFields(r.setup), object{
		{"wrt", string(wrt)}, {"loss", r.loss()}, {"method", string(r.settings.Method)},
		{"iterations", known(r.settings.Iters, r.exact != nil)}, {"status", string(r.Status)},
		{"value", r.Value}, {"exact", exact}, {"notes", r.notes}, {"gradient", gradient},
	})
}

func (r *gradReport) text(p *page) {
	const digits = 10
	p.problem(r.setup, true)
	name, size := "gradient", func(g *mat.Dense) float64 { return g.At(0, 0) }
	wrt := r.setup.Spec.Wrt
	if wrt != model.Eps {
		name, size = "gradient's norm", func(g *mat.Dense) float64 { return mat.Norm(g, 2) }
	}
	table := [][]string{
		{"Loss: " + r.loss(), string(r.settings.Method)},
		{"  value", words.Number(r.Value, digits)},
		{"  " + name, words.Number(size(r.values()), digits)},
	}
	if r.exact == nil {
		p.paragraph(limitCaveat(r.Status))
	} else {
		p.paragraph(r.verdict(), r.caveat(), limitCaveat(r.exact.Status))
		table[0] = append(table[0], string(solver.AtLimit))
		table[1] = append(table[1], words.Number(r.exact.Value, digits))
		table[2] = append(table[2], words.Number(size(r.exact.Of(wrt)), digits))
	}
	p.table(table...)
	if wrt != model.Eps {
		r.writeEntries(p)
	}
}

func (r *gradReport) verdict() string {
	d := r.Compare(r.exact, r.setup.Spec.Wrt)
	start := fmt.Sprintf("After %s the %s gradient is", words.Plural(r.settings.Iters, "iteration"), r.settings.Method)
	switch {
	case !d.RelativeKnown:
		return fmt.Sprintf("%s %s from the exact one, which is zero to within rounding (%s).", start, words.Sci(d.Absolute), words.Sci(d.Floor))
	case d.Absolute <= d.Floor:
		return start + " exact to within rounding."
	}
	sentence := fmt.Sprintf("%s off by %s (a distance of %s)", start, words.Percent(d.Relative), words.Sci(d.Absolute))
	switch {
	case !d.AngleKnown:
		return sentence + "."
	case r.setup.Spec.Wrt != model.Eps:
		return fmt.Sprintf("%s, at an angle of %s° to the exact one.", sentence, words.Number(d.Angle, 3))
	case d.Angle > 90:
		return sentence + ", and has the wrong sign."
	}
	return sentence + ", and has the right sign."
}

func (r *gradReport) caveat() string {
	if r.Status != solver.IllConditioned {
		return ""
	}
	return "The linear system at this iterate is ill-conditioned, so the gradient may have few correct digits."
}

// writeEntries shows as much of the gradient as fits a screen.
func (r *gradReport) writeEntries(p *page) {
	const mostRows, mostCols, digits = 12, 5, 6
	g := r.values()
	n, m := g.Dims()
	table := [][]string{{"Gradient"}}
	for j := 0; m > 1 && j < min(m, mostCols); j++ {
		table[0] = append(table[0], strconv.Itoa(j+1))
	}
	for i := range min(n, mostRows) {
		row := []string{"  " + strconv.Itoa(i+1)}
		for _, entry := range g.RawRowView(i)[:min(m, mostCols)] {
			number := words.Number(entry, digits)
			if !(entry < 0) {
				number = " " + number
			}
			row = append(row, number)
		}
		table = append(table, row)
	}
	p.table(table...)
	if n > mostRows || m > mostCols {
		p.paragraph(fmt.Sprintf("That is the start of %d × %d entries: --format csv or --out FILE gives all.", n, m))
	}
}
