package setup

// These lists give the order in which each part of the program presents the settings. A new setting need not be
// added to them: an unlisted setting is placed right after its predecessor in table.go.
var (
	// commandLineOrder is the order of the flags in a printed command line. The flags' values are also validated in
	// this order.
	commandLineOrder = inOrder([]string{
		"load", "preset", "n", "m", "seed", "cost", "scores", "kernel", "source", "target", "a", "b", "x0",
		"batch-weights", "item", "sample", "columns", "header", "row-names", "list", "decimal",
		"standardize", "drop-missing", "forbid-missing", "metric", "eps",
		"like", "mass", "dustbin", "rho", "reference", "order", "omega", "dtype", "domain", "raw-weights",
		"iters", "loss", "method", "backprop", "cotangent", "log-cotangent", "wrt", "direction", "entry",
	})

	// reportOrder is the order of the keys in JSON, and of the phrases in sentences.
	reportOrder = inOrder([]string{"like", "dustbin", "mass", "rho", "reference", "order", "omega", "dtype"})

	headerOrder = inOrder([]string{
		"n", "m", "eps", "wrt", "omega", "rho", "item", "like", "iters", "dtype", "dustbin", "order", "mass", "seed",
	})

	editorOrder = inOrder([]string{
		"n", "m", "eps", "wrt", "entry", "item", "preset", "seed",
		"like", "iters", "dtype", "domain", "order", "omega", "loss", "method",
		"mass", "dustbin", "rho", "reference", "sample", "batch-weights",
		"cotangent", "log-cotangent", "raw-weights", "backprop",
	})

	// fileOrder is the order of the input files, both for listing their notices and for comparing their batch sizes.
	fileOrder = inOrder([]string{"cost", "source", "a", "x0", "cotangent", "direction", "batch-weights"})
)

// HeaderSettings returns all the settings in the order of the dashboard's header. The caller must not change them.
func HeaderSettings() []*Setting { return headerOrder }

// EditorSettings returns the settings that have a field in the editor, in the editor's order.
func EditorSettings() []*Setting {
	var settings []*Setting
	for _, setting := range editorOrder {
		if setting.Editor != nil {
			settings = append(settings, setting)
		}
	}
	return settings
}

// fileRoles returns the names of the flags that take a file, such as "cost" and "source".
func fileRoles() []string {
	var roles []string
	for _, setting := range fileOrder {
		if setting.IsFile {
			roles = append(roles, setting.Name)
		}
	}
	return roles
}
