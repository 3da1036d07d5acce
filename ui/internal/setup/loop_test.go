package setup

import (
	"math"
	"reflect"
	"strings"
	"testing"

	"sinkscope/model"
	"sinkscope/solver"
)

func TestScoresAndKernelsHaveTheirOwnDefaults(t *testing.T) {
	inFolder(t, with(map[string]string{
		"list.csv": "from,to,trips\nAna,P,2\nAna,Q,1\nBo,Q,4\n", "blank.csv": "0.5,\n2,1.5\n",
	}))
	s := mustBuild(t, "--scores blank.csv --forbid-missing")
	checkMatrix(t, s.Problem.Scores, 2, 0.5, math.Inf(-1), 2, 1.5)
	if s.Problem.Eps != 1 || s.Spec.Wrt != model.Scores || s.EpsRule != "" {
		t.Errorf("ε is %v by %q, and θ %s", s.Problem.Eps, s.EpsRule, s.Spec.Wrt)
	}
	s = mustBuild(t, "--kernel list.csv --a two.csv --b plain.csv:2")
	checkMatrix(t, s.Problem.Kernel, 2, 2, 1, 0, 4)
	if s.Problem.Eps != 1 || s.Problem.TotalMass() != 4 {
		t.Errorf("ε is %v and the mass %v", s.Problem.Eps, s.Problem.TotalMass())
	}
	checkNotice(t, s, "sums to 4 and plain.csv:2 to 83; no table has both")
	s = mustBuild(t, "--cost cost.csv --a two.csv --b three.csv --rho 2,inf")
	if len(s.Notices) > 0 || s.Problem.Rho != [2]float64{2, math.Inf(1)} {
		t.Errorf("unbalanced weights give %q, with ρ = %v", s.Notices, s.Problem.Rho)
	}
}

func TestOnlyACostThatLooksLikeScoresIsAskedAbout(t *testing.T) {
	const table = "0.5,-1\n2,1.5\n"
	inFolder(t, map[string]string{
		"logits.csv": table, "counts.csv": table, "neg_scores.csv": table, "underscores.csv": table,
	})
	checkNotice(t, mustBuild(t, "--cost logits.csv"), "use --scores")
	checkNotice(t, mustBuild(t, "--cost counts.csv"), "use --kernel")
	for _, line := range []string{"--cost neg_scores.csv", "--cost underscores.csv", "--scores logits.csv"} {
		if s := mustBuild(t, line); len(s.Notices) > 0 {
			t.Errorf("%s: %q", line, s.Notices)
		}
	}
}

func TestLikeSetsFlagsThatOthersOverride(t *testing.T) {
	inFolder(t, samples)
	const problem = "--scores plain3.csv --like "
	for line, want := range map[string]string{
		"pot":                              "--order cols-rows --method unrolled",
		"pot --dtype float32":              "--order cols-rows --domain exp --form potentials --method unrolled",
		"superglue":                        "--order rows-cols --iters 100 --eps 1 --dustbin 1 --method unrolled",
		"superglue --dustbin 2 --iters 5":  "--order rows-cols --eps 1 --method unrolled",
		"swav --mass 1":                    "--order cols-rows --iters 3 --eps 0.05 --method unrolled",
		"gumbel --eps 2 --method implicit": "--order rows-cols --iters 20 --mass m",
		"sinkformer":                       "--order rows-cols-rows --iters 1 --eps 1 --mass n --method unrolled",
		"ott --eps 1":                      "--order cols-rows --method implicit",
		"ott --eps 1 --rho 1 --loss kl":    "--order cols-rows --reference ones --method envelope",
		"ott --eps 1 --backprop 2":         "--order cols-rows",
	} {
		s := mustBuild(t, problem+line)
		if got := strings.Join(s.LikeFlags(), " "); got != want || !strings.Contains(s.LikeSentence, want) || !s.HasK {
			t.Errorf("--like %s sets %s, want %s; %s", line, got, want, s.LikeSentence)
		}
	}
	// The six scores have a variance of 20/9.
	s := mustBuild(t, problem+"ott")
	if math.Abs(s.Problem.Eps-0.05*math.Sqrt(20)/3) > 1e-15 || s.Grad.Stop != solver.OTTRule {
		t.Errorf("OTT has ε = %v and the rule %q", s.Problem.Eps, s.Grad.Stop)
	}
	s = mustBuild(t, problem+"pot --iters 4")
	if s.Grad.Stop != "" || s.Grad.Iters != 4 || strings.Contains(s.LikeSentence, "rule") {
		t.Errorf("--iters leaves %+v: %s", s.Grad, s.LikeSentence)
	}
}

func TestLikeAgreesWithTheLibrary(t *testing.T) {
	inFolder(t, samples)
	for _, like := range solver.Likes() {
		s, b := mustBuild(t, "--scores plain3.csv --rho inf --like "+like.Name), mustBuild(t, "--scores plain3.csv").Batch
		want := like.Apply(b, solver.CostLoss)
		want.Wrt, b.Problem.Reference = s.Grad.Wrt, "" // which is for ρ alone
		if !reflect.DeepEqual(s.Batch, b) || !reflect.DeepEqual(s.Grad, want) {
			t.Errorf("%s gives %+v and %+v, want %+v and %+v", like.Name, s.Batch, s.Grad, b, want)
		}
	}
}

func TestCombinationsWithNoMeaningAreRefused(t *testing.T) {
	inFolder(t, with(map[string]string{"minus.csv": "0.5,-1\n2,1.5\n"}))
	for line, part := range map[string]string{
		"--scores plain.csv --kernel plain.csv":                     "keep one",
		"--kernel plain.csv --source source.csv":                    "both given",
		"--kernel minus.csv":                                        "minus.csv, line 1, column 2",
		"--scores cost.csv":                                         "cost.csv, line 4, column 3",
		"--wrt scores":                                              "given by scores",
		"--wrt rho --rho inf":                                       "unbalanced",
		"--omega-after 2":                                           "add --omega",
		"--reference ones":                                          "add --rho",
		"--domain exp":                                              "add --dtype",
		"--backprop 2":                                              "add --iters",
		"--backprop 2 --iters 5 --method implicit":                  "--method unrolled",
		"--method implicit":                                         "add --iters",
		"--method envelope --iters 3":                               "ot, kl and divergence",
		"--rho 1 --loss ot":                                         "use cost or kl",
		"--dustbin 1 --loss divergence":                             "no meaning with a dustbin",
		"--loss kl --log-cotangent plain.csv":                       "place of --loss",
		"--cotangent plain.csv --log-cotangent plain.csv":           "keep one",
		"--dustbin 1 --rho 1":                                       "--dustbin none or --rho inf",
		"--preset gaussians --dustbin 1":                            "has its own",
		"--preset random --sample 5":                                "leave out --sample",
		"--sample 0":                                                "1 or more",
		"--item 2":                                                  "not a batch",
		"--preset layer --item 33":                                  "from 1 to 32",
		"--preset layer --item 0":                                   "count from 1",
		"--batch-weights two.csv":                                   "not a batch",
		"--scores plain.csv --like superglue --a two.csv":           "--dustbin none (--like superglue sets --dustbin 1)",
		"--scores plain.csv --like superglue --wrt a":               "(--like superglue sets --dustbin 1)",
		"--scores plain.csv --like superglue --cotangent plain.csv": "(--like superglue sets --dustbin 1)",
		"--scores plain3.csv --like gumbel --x0 two.csv":            "(--like gumbel sets --order rows-cols)",
		"--scores plain3.csv --dustbin 1 --wrt dustbin --entry 1":   "single number",
	} {
		checkRefused(t, line, part)
	}
	for _, spec := range []Spec{
		{Omega: "2"}, {Omega: "0"}, {Mass: "0"}, {Rho: "1,2,3"}, {Rho: "0"}, {Dustbin: "nan"}, {Iters: "-1"}, {Like: "torch"},
		{Order: "rows"},
	} {
		if _, err := Build(spec, nil); !IsBadInput(err) || !strings.Contains(err.Error(), "cannot be") {
			t.Errorf("%+v gives %v", spec, err)
		}
	}
}

func TestWeightsAreRawOnlyInALoopOfTheUsersOwn(t *testing.T) {
	inFolder(t, with(map[string]string{"one.csv": "0.25\n0.75\n"}))
	for more, want := range map[string]bool{
		"":                                      false,
		"--iters 3 --loss ot --method envelope": false,
		"--cotangent plain3.csv":                false,
		"--order cols-rows --raw-weights false": false,
		"--order cols-rows --a one.csv":         false,
		"--rho 1":                               false,
		"--raw-weights":                         true,
		"--order cols-rows-cols":                true,
		"--loss kl":                             true,
		"--log-cotangent plain3.csv":            true,
		"--b plain3.csv":                        true,
	} {
		s := mustBuild(t, "--cost cost.csv --a two.csv --wrt a "+more)
		said := strings.Contains(strings.Join(s.Notices, ""), "divided by their total of 4")
		if s.Problem.RawWeights != want || said != want {
			t.Errorf("%q gives raw weights %v, and %q", more, s.Problem.RawWeights, s.Notices)
		}
	}
}

func TestADustbinHasANameAndNoPlaceInTheta(t *testing.T) {
	inFolder(t, with(map[string]string{
		"w.csv": ",dustbin,R,Q,P\ndustbin,12,11,10,9\nBo,8,7,6,5\nAna,4,3,2,1\n", "y0.csv": "1,2,3,4\n",
	}))
	s := mustBuild(t, "--cost cost.csv --dustbin 1 --wrt cost --cotangent w.csv --order rows-cols --x0 y0.csv")
	rows, cols := s.ThetaLabels()
	got := [][]string{s.SourceLabels, s.TargetLabels, rows, cols}
	if !reflect.DeepEqual(got, [][]string{
		{"Ana", "Bo", "dustbin"}, {"P", "Q", "R", "dustbin"}, {"Ana", "Bo"}, {"P", "Q", "R"},
	}) {
		t.Errorf("the labels are %q", got)
	}
	checkMatrix(t, s.Grad.Cotangent, 4, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12)
	checkVector(t, s.Problem.X0, 1, 2, 3, 4)
}

func TestAnEditDropsWhatItLeavesWithoutMeaning(t *testing.T) {
	inFolder(t, samples)
	for _, c := range []struct {
		from string
		edit func(*Spec)
		want string
	}{
		{"--omega 1.5 --omega-after 3", func(s *Spec) { s.Omega = "" }, ""},
		{"--dtype float32 --domain exp", func(s *Spec) { s.Dtype = "" }, ""},
		{"--rho 1 --reference ones --wrt rho", func(s *Spec) { s.Rho = "" }, ""},
		{"--loss ot --iters 5 --method envelope", func(s *Spec) { s.Rho = "1" }, "--rho 1 --iters 5"},
		{"--sample 5 --order rows-cols", func(s *Spec) { s.Preset = "random" }, "--preset random --order rows-cols"},
		{
			"--scores plain.csv --cotangent plain.csv --like gumbel", func(s *Spec) { s.Cost = "cost.csv" },
			"--cost cost.csv --like gumbel",
		},
		{
			"--scores plain.csv --cotangent plain.csv", func(s *Spec) { s.Loss = solver.KLLoss }, "--scores plain.csv --loss kl",
		},
		{"--kernel plain.csv --mass 2 --omega auto", func(s *Spec) { s.Preset = "layer" }, "--preset layer --omega auto"},
		{"--preset layer --item 9", func(s *Spec) { s.Scores = "plain.csv" }, "--scores plain.csv"},
	} {
		got := strings.TrimPrefix(strings.Join(mustEdit(t, mustBuild(t, c.from), c.edit).Args(), " "), "--preset paper")
		if strings.TrimSpace(got) != c.want {
			t.Errorf("the edit of %s gives %q, want %q", c.from, got, c.want)
		}
	}
}
