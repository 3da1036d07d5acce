package setup

import (
	"slices"
	"strings"

	"github.com/spf13/pflag"
)

// Group is the annotation under which each flag has its heading in the help.
const Group = "group"

// The headings.
const (
	GradientGroup = "Your gradient"
	loopGroup     = "Your loop"
	problemGroup  = "Problem"
	thetaGroup    = "Derivative"
	readingGroup  = "Reading files"
)

// Groups lists the headings in their order.
func Groups() []string {
	return []string{loopGroup, GradientGroup, problemGroup, thetaGroup, readingGroup}
}

// GradientFlags lists the flags of the user's own gradient, which only some commands take.
func GradientFlags() []string {
	return []string{"iters", "loss", "cotangent", "log-cotangent", "method", "backprop"}
}

// Flags registers the flags that describe a problem and its loop, and those of
// GradientFlags that are named. The function it returns is for after parsing:
// it checks them and gives the Spec.
func Flags(fs *pflag.FlagSet, gradientFlags ...string) func() (Spec, error) {
	spec := Spec{Seed: defaultSeed}
	var columns []string
	for i, register := range []func(*pflag.FlagSet){spec.loopFlags, spec.gradientFlags, spec.problemFlags, spec.thetaFlags, func(fs *pflag.FlagSet) {
		fs.StringArrayVar(&columns, "columns", nil, "coordinates of the points, as `NAMES` or numbers from 1 (default: every column of numbers)")
		spec.readingFlags(fs)
	}} {
		group, heading := &pflag.FlagSet{}, Groups()[i]
		register(group)
		group.VisitAll(func(flag *pflag.Flag) {
			if flag.Annotations = map[string][]string{Group: {heading}}; heading != GradientGroup || slices.Contains(gradientFlags, flag.Name) {
				fs.AddFlag(flag)
			}
		})
	}
	return func() (Spec, error) {
		parsed := spec
		parsed.Columns = strings.Join(columns, ",")
		parsed.Header, parsed.RowNames, parsed.List = plainAnswer(spec.Header), plainAnswer(spec.RowNames), plainAnswer(spec.List)
		if mark, ok := map[string]string{".": "point", ",": "comma"}[spec.Decimal]; ok {
			parsed.Decimal = mark
		}
		if parsed.seedGiven = spec.Load != "" && fs.Changed("seed"); spec.Load != "" && !parsed.seedGiven {
			parsed.Seed = 0
		}
		if err := refuseZeroValues(fs, parsed); err != nil {
			return Spec{}, err
		}
		return parsed, parsed.validate()
	}
}

func (s *Spec) textVar(fs *pflag.FlagSet, name, usage string) {
	flags := s.textFlags()
	fs.Var(flags[slices.IndexFunc(flags, func(flag textFlag) bool { return flag.name == name })], name, usage)
}

func (s *Spec) loopFlags(fs *pflag.FlagSet) {
	s.textVar(fs, "like", "replay a known loop, by `NAME`: "+Either(LikeNames())+"; other flags override it")
	s.textVar(fs, "order", "`ORDER` of the half steps: cols-rows-cols (default), cols-rows, rows-cols or rows-cols-rows")
	s.textVar(fs, "omega", "over-relax by `ω`, between 0 and 2; auto takes the best near the limit, 2/(1 + √gap)")
	s.textVar(fs, "omega-after", "keep the first `N` iterations plain (default 1)")
	s.textVar(fs, "dtype", "number `FORMAT`: float64 (default), float32, bfloat16 or float16")
	s.textVar(fs, "domain", "with low precision, the `DOMAIN` of the steps: log (default) or exp")
	fs.StringVar(&s.X0, "x0", "", "`FILE` with the start of the potential that is read first (default 0)")
}

func (s *Spec) gradientFlags(fs *pflag.FlagSet) {
	s.textVar(fs, "iters", "stop after `K` iterations")
	s.textVar(fs, "loss", "the `LOSS` to differentiate: cost (default), ot, kl, divergence, or typical for a seeded normal cotangent")
	fs.StringVar(&s.Cotangent, "cotangent", "", "in place of a loss, ⟨W, P⟩ for the W in `FILE`, which has the plan's shape")
	fs.StringVar(&s.LogCotangent, "log-cotangent", "", "likewise ⟨W, log P⟩, for the W in `FILE`")
	s.textVar(fs, "method", "the `METHOD`: limit, unrolled, implicit or envelope (default limit, or unrolled with --iters)")
	s.textVar(fs, "backprop", "unroll through the last `T` iterations only (default all)")
}

func (s *Spec) problemFlags(fs *pflag.FlagSet) {
	fs.StringVar(&s.Preset, "preset", "", "built-in problem, by `NAME` (default paper; see sinkscope presets)")
	fs.Var(wholeFlag[int]{&s.N}, "n", "number of sources of a preset (default: its own)")
	fs.Var(wholeFlag[int]{&s.M}, "m", "number of targets of a preset (default: its own)")
	fs.Var(wholeFlag[uint64]{&s.Seed}, "seed", "seed of a preset, of --sample and of θ's direction")
	fs.StringVar(&s.Cost, "cost", "", "n × m cost matrix: a `FILE` (a table, a list, .mtx or .npy), FILE:name in .npz, .mat or .safetensors, or - for standard input")
	fs.StringVar(&s.Scores, "scores", "", "or a `FILE` of scores or logits, where more is better; ε is then the temperature")
	fs.StringVar(&s.Kernel, "kernel", "", "or a `FILE` with a table to scale to the totals --a and --b; its zeros stay zeros")
	fs.StringVar(&s.Source, "source", "", "or a `FILE` of source points, one a row")
	fs.StringVar(&s.Target, "target", "", "`FILE` of target points, one a row")
	fs.StringVar((*string)(&s.Metric), "metric", "", "cost between points, by `NAME`: sqeuclidean (default), euclidean or cosine")
	fs.StringVar(&s.A, "a", "", "`FILE` of source weights or counts; FILE:name picks a column (default uniform)")
	fs.StringVar(&s.B, "b", "", "`FILE` of target weights or counts (default uniform)")
	fs.Float64Var(&s.Eps, "eps", 0, "ε, in the units of the cost (default: the preset's, 1 for scores or a kernel, or a scale of the cost)")
	s.textVar(fs, "mass", "the plan's total `M`: a number, n or m; n makes each row sum to 1")
	s.textVar(fs, "dustbin", "add a row and a column of score `Z` for what has no match")
	s.textVar(fs, "rho", "unbalanced transport, with the penalty `R[,R]` on each side's sums; inf keeps a side exact")
	s.textVar(fs, "reference", "with --rho, the `MEASURE` of the entropy: product (default) or ones")
	fs.Var(wholeFlag[int]{&s.Item}, "item", "take item `I` of a batch, from 1; leading dimensions of any array make a batch")
	fs.StringVar(&s.BatchWeights, "batch-weights", "", "`FILE` of weights for the losses of a batch's items (default 1 each)")
	fs.StringVar(&s.Load, "load", "", "reopen the run saved at `PATH`: a run.json or its folder")
}

func (s *Spec) thetaFlags(fs *pflag.FlagSet) {
	fs.StringVar((*string)(&s.Wrt), "wrt", "", "θ, by `NAME`: eps, a, b, cost, source, target, scores, dustbin or rho (default eps, or scores if there are any)")
	fs.StringVar(&s.Direction, "direction", "", "`FILE` with the direction of θ, in its shape (default seeded)")
	fs.StringVar(&s.Entry, "entry", "", "move only entry `I[,J]` of θ, counting from 1")
	s.textVar(fs, "raw-weights", "a `BOOL`: whether to differentiate in a and b as given, rather than once divided by their sum (default: true for your own loop, false for the paper's)")
	fs.Lookup("raw-weights").NoOptDefVal = "true"
}

func (s *Spec) readingFlags(fs *pflag.FlagSet) {
	fs.BoolVar(&s.Standardize, "standardize", false, "scale each coordinate to mean 0 and deviation 1, over both clouds together")
	fs.Var(wholeFlag[int]{&s.Sample}, "sample", "keep at most `N` points of each cloud, drawn by --seed")
	fs.BoolVar(&s.DropMissing, "drop-missing", false, "leave out rows that have a missing value")
	fs.BoolVar(&s.ForbidMissing, "forbid-missing", false, "forbid the pairs that the matrix leaves blank or does not list")
	fs.StringVar(&s.List, "list", "", "whether a matrix is given as a list of row, column, value: yes or no")
	fs.StringVar(&s.Header, "header", "", "whether a first row of numbers is a header: yes or no")
	fs.StringVar(&s.RowNames, "row-names", "", "whether a first column of numbers names the rows: yes or no")
	fs.StringVar(&s.Decimal, "decimal", "", "decimal `MARK` where a file leaves it open: point or comma")
	for _, name := range answerFlags {
		fs.Lookup(name).NoOptDefVal = "yes"
	}
}

// refuseZeroValues catches the typed values that a Spec would take for "not given".
func refuseZeroValues(fs *pflag.FlagSet, spec Spec) error {
	switch {
	case fs.Changed("eps") && spec.Eps == 0:
		return badFlag("eps", "%s", badEps(0))
	case fs.Changed("n") && spec.N == 0:
		return badFlag("n", "%s", badSize(0))
	case fs.Changed("m") && spec.M == 0:
		return badFlag("m", "%s", badSize(0))
	case fs.Changed("sample") && spec.Sample == 0:
		return badFlag("sample", "%s", badSize(0))
	case fs.Changed("item") && spec.Item == 0:
		return badFlag("item", "%s", badItem(0))
	}
	for _, name := range append([]string{"preset", "load", "columns"}, fileRoles...) {
		if flag := fs.Lookup(name); flag != nil && flag.Changed && slices.Contains([]string{"", "[]", `[""]`}, flag.Value.String()) {
			return badFlag(name, "the value is empty; give one, or leave the flag out")
		}
	}
	return nil
}

// answerFlags may stand alone, meaning yes.
var answerFlags = []string{"header", "row-names", "list"}

func plainAnswer(answer string) string {
	switch strings.ToLower(answer) {
	case "yes", "true", "1":
		return "yes"
	case "no", "false", "0", "none":
		return "no"
	case "auto":
		return ""
	}
	return answer
}

// answers reports whether a word is a value of a flag that may also stand alone.
func answers(flag, word string) bool {
	if flag == "raw-weights" {
		return word == "true" || word == "false"
	}
	return slices.Contains(answerFlags, flag) && validAnswer(plainAnswer(word))
}

// JoinAnswers rewrites "--header no" as "--header=no" in a command line before
// it is parsed, since pflag never gives the next word to a flag that may stand alone.
func JoinAnswers(args []string) []string {
	joined := make([]string, 0, len(args))
	for i := 0; i < len(args); i++ {
		arg := args[i]
		name, isFlag := strings.CutPrefix(arg, "--")
		if isFlag && i+1 < len(args) && answers(name, args[i+1]) {
			i++
			arg += "=" + args[i]
		}
		joined = append(joined, arg)
	}
	return joined
}
