package recordings

import (
	"os"
	"slices"

	"sinkscope/model"
	"sinkscope/ui/internal/setup"
)

// folderFlags names the settings that can apply to every recording in a folder. They describe the layer's problem
// or its loop, or say how to read the files of --a and --b.
var folderFlags = []string{
	"load", "seed", "eps", "mass", "padded", "dustbin", "rho", "reference", "a", "b",
	"like", "order", "omega", "omega-after", "dtype", "domain", "form", "method", "backprop",
	"header", "row-names", "decimal",
}

// CheckFlags returns a *model.InputError if the user has given a flag that needs a single recording.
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

// PickOne tells the user to load one recording of a folder, and names one if there is any.
func PickOne(folder string) string {
	example := Example(folder)
	if example == "" {
		return "give --load one recording"
	}
	return "pick one recording, as in --load " + setup.Clean(example)
}
