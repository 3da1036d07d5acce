package setup

import (
	"cmp"
	"slices"
	"strings"

	"github.com/spf13/pflag"
)

// Group is the key of the flag annotation that holds a flag's heading in --help-all.
const Group = "group"

// These are the headings in --help-all.
const (
	loopGroup     = "Your loop"
	gradientGroup = "Your gradient"
	problemGroup  = "Problem"
	thetaGroup    = "Derivative"
	readingGroup  = "Reading files"
)

// Groups lists the headings of --help-all in their order.
func Groups() []string {
	return []string{problemGroup, thetaGroup, loopGroup, gradientGroup, readingGroup}
}

// GradientFlags lists the flags that describe how the user computes their gradient. Only some commands accept these
// flags.
func GradientFlags() []string {
	var names []string
	for _, setting := range table {
		if setting.Group == gradientGroup {
			names = append(names, setting.Name)
		}
	}
	return names
}

// Flags registers the flags that describe a problem and its Sinkhorn loop. Of the flags that describe the user's
// gradient, it registers only those listed in gradientFlags. Call the returned function after parsing, to validate
// the flags and get the Spec.
func Flags(flags *pflag.FlagSet, gradientFlags ...string) func() (Spec, error) {
	parsed := &Spec{Seed: defaultSeed}
	for _, setting := range table {
		if setting.Group != gradientGroup || slices.Contains(gradientFlags, setting.Name) {
			setting.register(flags, parsed)
		}
	}
	return func() (Spec, error) { return specFromFlags(flags, *parsed) }
}

// register adds the setting's command-line flag to the flag set. Parsing then stores the flag's value in spec. The
// values of a repeatable flag stay in the flag set, for the caller to copy.
func (s *Setting) register(flags *pflag.FlagSet, spec *Spec) {
	switch field := s.Field(spec).(type) {
	case *string:
		switch {
		case s.Repeatable:
			flags.StringArray(s.Name, nil, s.Usage)
		case s.Check != nil:
			flags.Var(checkedFlag{into: field, check: s.Check}, s.Name, s.Usage)
		default:
			flags.StringVar(field, s.Name, "", s.Usage)
		}
	case *int:
		flags.Var(wholeFlag[int]{field}, s.Name, s.Usage)
	case *uint64:
		flags.Var(wholeFlag[uint64]{field}, s.Name, s.Usage)
	case *float64:
		flags.Float64Var(field, s.Name, 0, s.Usage)
	case *bool:
		flags.BoolVar(field, s.Name, false, s.Usage)
	}
	flag := flags.Lookup(s.Name)
	flag.Annotations = map[string][]string{Group: {s.Group}}
	flag.NoOptDefVal = cmp.Or(s.IfAlone, flag.NoOptDefVal)
}

// specFromFlags finishes building a Spec after the command line has been parsed. It joins the values of repeated
// flags, normalises the values, and validates the result.
func specFromFlags(flags *pflag.FlagSet, spec Spec) (Spec, error) {
	for _, setting := range table {
		if !flags.Changed(setting.Name) {
			continue
		}
		if values, ok := flags.Lookup(setting.Name).Value.(pflag.SliceValue); ok {
			setting.SetText(&spec, strings.Join(values.GetSlice(), ","))
		}
		if setting.Normalise != nil {
			setting.SetText(&spec, setting.Normalise(setting.Text(&spec)))
		}
		if err := setting.refuseZero(&spec); err != nil {
			return Spec{}, err
		}
	}
	if spec.Load != "" {
		spec.seedGiven = flags.Changed("seed")
		if !spec.seedGiven {
			spec.Seed = 0 // the saved run supplies the seed
		}
	}
	return spec, spec.validate()
}

// refuseZero returns an error if the user set this flag to 0 or to empty text, where the flag forbids that value.
// Without this check, the Spec would treat the flag as absent.
func (s *Setting) refuseZero(spec *Spec) error {
	reason := s.IfZero
	if s.IsFile {
		reason = emptyValue
	}
	if reason == "" || s.Text(spec) != "" {
		return nil
	}
	return badFlag(s.Name, "%s", reason)
}

// checkedFlag is a pflag.Value for text that is checked as it is parsed.
type checkedFlag struct {
	into  *string
	check func(text string) error
}

func (f checkedFlag) Set(text string) error {
	*f.into = text
	return f.check(text)
}

func (f checkedFlag) String() string { return *f.into }

func (checkedFlag) Type() string { return "value" }

// JoinAnswers rewrites arguments such as "--header no" as "--header=no", before the command line is parsed. This is
// needed because, for a flag whose value is optional, pflag never takes the value from the next argument.
func JoinAnswers(args []string) []string {
	joined := make([]string, 0, len(args))
	for i := 0; i < len(args); i++ {
		arg := args[i]
		name, isFlag := strings.CutPrefix(arg, "--")
		if isFlag && i+1 < len(args) && isOptionalValue(name, args[i+1]) {
			i++
			arg += "=" + args[i]
		}
		joined = append(joined, arg)
	}
	return joined
}

// isOptionalValue reports whether the named flag takes an optional value, and accepts the given word as that value.
func isOptionalValue(name, word string) bool {
	setting := Find(name)
	switch {
	case setting == nil || setting.IfAlone == "":
		return false
	case setting.Check != nil:
		return setting.Check(word) == nil
	}
	return isAnswer(normaliseAnswer(word))
}
