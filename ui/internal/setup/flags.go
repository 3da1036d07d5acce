package setup

import (
	"slices"
	"strings"

	"github.com/spf13/pflag"
)

// Flags registers the flags that describe a problem. The function it returns
// is for after parsing: it checks them and gives the Spec.
func Flags(fs *pflag.FlagSet) func() (Spec, error) {
	spec := Spec{Seed: defaultSeed}
	var columns []string
	fs.StringVar(&spec.Preset, "preset", "", "built-in problem, by `NAME` (default paper; see sinkscope presets)")
	fs.Var(wholeFlag[int]{&spec.N}, "n", "number of sources of a preset (default: its own)")
	fs.Var(wholeFlag[int]{&spec.M}, "m", "number of targets of a preset (default: its own)")
	fs.Var(wholeFlag[uint64]{&spec.Seed}, "seed", "seed of a preset and of θ's direction")
	fs.StringVar(&spec.Cost, "cost", "", "n × m cost matrix: a `FILE` (a table, a list, .mtx or .npy), FILE:name in .npz, .mat or .safetensors, or - for standard input")
	fs.StringVar(&spec.Source, "source", "", "`FILE` of source points, one a row")
	fs.StringVar(&spec.Target, "target", "", "`FILE` of target points, one a row")
	fs.StringVar((*string)(&spec.Metric), "metric", "", "cost between points, by `NAME`: sqeuclidean (default), euclidean or cosine")
	fs.StringVar(&spec.A, "a", "", "`FILE` of source weights or counts; FILE:name picks a column (default uniform)")
	fs.StringVar(&spec.B, "b", "", "`FILE` of target weights or counts (default uniform)")
	fs.Float64Var(&spec.Eps, "eps", 0, "ε, in the units of the cost (default: the preset's, or a scale of the cost)")
	fs.StringVar((*string)(&spec.Wrt), "wrt", "", "θ, by `NAME`: eps (default), a, b, cost, source or target")
	fs.StringVar(&spec.Direction, "direction", "", "`FILE` with the direction of θ, in its shape (default seeded)")
	fs.StringVar(&spec.Entry, "entry", "", "move only entry `I[,J]` of θ, counting from 1")
	fs.StringVar(&spec.X0, "x0", "", "`FILE` with the starting point (default 0)")
	fs.StringVar(&spec.Load, "load", "", "reopen the run saved at `PATH`: a run.json or its folder")
	fs.StringArrayVar(&columns, "columns", nil, "coordinates of the points, as `NAMES` or numbers from 1 (default: every column of numbers)")
	fs.BoolVar(&spec.Standardize, "standardize", false, "scale each coordinate to mean 0 and deviation 1, over both clouds together")
	fs.BoolVar(&spec.DropMissing, "drop-missing", false, "leave out rows that have a missing value")
	fs.BoolVar(&spec.ForbidMissing, "forbid-missing", false, "forbid the pairs that the cost leaves blank or does not list")
	fs.StringVar(&spec.List, "list", "", "whether a matrix is given as a list of row, column, value: yes or no")
	fs.StringVar(&spec.Header, "header", "", "whether a first row of numbers is a header: yes or no")
	fs.StringVar(&spec.RowNames, "row-names", "", "whether a first column of numbers names the rows: yes or no")
	fs.StringVar(&spec.Decimal, "decimal", "", "decimal `MARK` where a file leaves it open: point or comma")
	for _, name := range answerFlags {
		fs.Lookup(name).NoOptDefVal = "yes"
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

// refuseZeroValues catches the typed values that a Spec would take for "not given".
func refuseZeroValues(fs *pflag.FlagSet, spec Spec) error {
	switch {
	case fs.Changed("eps") && spec.Eps == 0:
		return badFlag("eps", "%s", badEps(0))
	case fs.Changed("n") && spec.N == 0:
		return badFlag("n", "%s", badSize(0))
	case fs.Changed("m") && spec.M == 0:
		return badFlag("m", "%s", badSize(0))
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

// JoinAnswers rewrites "--header no" as "--header=no" in a command line before
// it is parsed, since pflag never gives the next word to a flag that may stand alone.
func JoinAnswers(args []string) []string {
	joined := make([]string, 0, len(args))
	for i := 0; i < len(args); i++ {
		arg := args[i]
		name, isFlag := strings.CutPrefix(arg, "--")
		if isFlag && slices.Contains(answerFlags, name) && i+1 < len(args) && validAnswer(plainAnswer(args[i+1])) {
			i++
			arg += "=" + args[i]
		}
		joined = append(joined, arg)
	}
	return joined
}
