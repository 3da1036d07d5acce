package recordings

import (
	"os"
	"slices"

	"sinkscope/model"
	"sinkscope/ui/internal/setup"
)

// folderFlags names the flags that are allowed when a whole folder of recordings is loaded. These flags describe
// the layer's transport problem or its Sinkhorn loop, or say how to read the files given to --a and --b.
var folderFlags = []string{
	"load", "seed", "eps", "mass", "padded", "dustbin", "rho", "reference", "a", "b",
	"like", "order", "omega", "omega-after", "dtype", "domain", "form", "method", "backprop",
	"header", "row-names", "decimal",
}

// CheckFlags returns a *model.InputError if the user has given a flag that cannot apply to a whole folder of
// recordings.
func CheckFlags(flags setup.Spec) error {
	for _, setting := range setup.Settings() {
		judgesPlan := setting.Name == "loss" && flags.Loss == setup.NoLoss
		if setting.Text(&flags) == "" || judgesPlan || slices.Contains(folderFlags, setting.Name) {
			continue
		}
		reason := "it does not apply to a folder of recordings; leave it out, or " + PickOne(flags.Load)
		return &model.InputError{Field: setting.Name, Reason: reason}
	}
	for _, name := range []string{"a", "b"} {
		path := setup.Find(name).Text(&flags)
		info, err := os.Stat(path)
		if path == "-" || err == nil && !info.Mode().IsRegular() {
			return &model.InputError{Field: name, Reason: "it is read again for each recording; name a plain file"}
		}
	}
	return nil
}

// PickOne returns a hint that tells the user to load a single recording instead of the whole folder. If the folder
// holds any recordings, the hint names one as an example.
func PickOne(folder string) string {
	example := Example(folder)
	if example == "" {
		return "give --load one recording"
	}
	return "pick one recording, as in --load " + setup.Clean(example)
}
