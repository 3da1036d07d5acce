package cli

import (
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"sinkscope/solver/check"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

func (a *app) checkCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "check",
		Short: "Test the paper's lemmas and theorem on a problem",
		Long: `Test the claims of "The derivatives of Sinkhorn-Knopp converge", by Pauwels and
Vaiter, on one problem. The paper's formulas are evaluated directly and compared
with the solver's results. A claim is undecided if float64 is too coarse, or the
problem too large, to test it. The exit status is 1 if any claim fails.`,
		Example: "  sinkscope check\n  sinkscope check --preset gaussians --wrt a --eps 1e-3",
	}
	return a.bindJob(cmd, checkJob{a})
}

type checkJob struct{ *app }

func (checkJob) prepare(*setup.Spec) error { return nil }

func (j checkJob) compute(ctx context.Context, s *setup.Setup) (report, error) {
	problem, loopWasReplaced := withPlainLoop(s)
	_, notes, err := j.newSolver(ctx, problem, s.Tangent)
	if err != nil {
		return nil, err
	}
	claims, err := check.Run(ctx, problem, s.Tangent)
	if err != nil {
		return nil, err
	}
	r := checkReport{setup: s, claims: claims, notes: notes}
	if loopWasReplaced {
		r.loopNotice = "check tests the paper's loop on this problem (cols-rows-cols, ω = 1, float64), " +
			"not the loop that was asked for."
		r.notes = append(r.notes, r.loopNotice)
		if j.format != formatText {
			j.stderr.say(r.loopNotice)
		}
	}
	j.status = r.exitStatus()
	return r, nil
}

type checkReport struct {
	setup  *setup.Setup
	claims []check.Claim
	notes  []string
	// loopNotice tells the user that the paper's loop was tested instead of their own. It is "" if their own loop was
	// tested.
	loopNotice string
}

// count returns the number of claims that have the given verdict.
func (r checkReport) count(verdict check.Verdict) (count int) {
	for _, claim := range r.claims {
		if claim.Verdict == verdict {
			count++
		}
	}
	return count
}

func (r checkReport) exitStatus() int {
	if r.count(check.Fail) > 0 {
		return exitFailure
	}
	return exitDone
}

func (r checkReport) summary() string {
	passed := r.count(check.Pass)
	failed := r.count(check.Fail)
	undecided := r.count(check.Undecided)
	switch {
	case failed > 0:
		return fmt.Sprintf("FAILED: %d of %d claims; %d pass and %d are undecided.",
			failed, len(r.claims), passed, undecided)
	case undecided > 0:
		return fmt.Sprintf("%d of %d claims pass, and the rest cannot be decided.", passed, len(r.claims))
	}
	return fmt.Sprintf("All %d claims pass.", passed)
}

// text writes a table that shows whether each of the paper's claims passed. The reasons for the verdicts follow as
// numbered footnotes, without duplicates.
func (r checkReport) text(p *page) {
	p.problem(r.setup, true)
	p.paragraph(r.summary(), r.loopNotice)
	table := [][]string{{"Source", "Claim", "Defect", "Tolerance", "Verdict"}}
	var reasons, footnotes []string
	for _, claim := range r.claims {
		var defect, tolerance string
		if claim.Measured {
			defect = words.Sci(claim.Defect)
			tolerance = words.Sci(claim.Tolerance)
		}
		verdict := string(claim.Verdict)
		if claim.Reason != "" {
			if !slices.Contains(reasons, claim.Reason) {
				reasons = append(reasons, claim.Reason)
				footnotes = append(footnotes, fmt.Sprintf("%d: %s.", len(reasons), claim.Reason))
			}
			verdict += fmt.Sprintf(" %d", slices.Index(reasons, claim.Reason)+1)
		}
		table = append(table, []string{claim.Source, claim.Statement, defect, tolerance, verdict})
	}
	p.table(table...)
	p.paragraph("The defect is how far the computed numbers are from satisfying the claim. " +
		"A claim passes if its defect is within the tolerance. The symbols are the paper's.")
	p.paragraph(footnotes...)
}

func claimFields(claim check.Claim) object {
	return object{
		{"source", claim.Source},
		{"claim", claim.Statement},
		{"defect", known(claim.Defect, claim.Measured)},
		{"tolerance", known(claim.Tolerance, claim.Measured)},
		{"verdict", string(claim.Verdict)},
		{"reason", known(claim.Reason, claim.Reason != "")},
	}
}

func (r checkReport) json() object {
	return slices.Concat(problemFields(r.setup), thetaFields(r.setup), object{
		{"passed", r.count(check.Pass)},
		{"failed", r.count(check.Fail)},
		{"undecided", r.count(check.Undecided)},
		{"claims", mapSlice(r.claims, claimFields)},
		{"notes", r.notes},
	})
}

func (r checkReport) csv(w io.Writer) error {
	return writeObjectsAsCSV(w, mapSlice(r.claims, claimFields))
}
