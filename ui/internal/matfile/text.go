package matfile

func readText(string, Options) (*Array, error) {
	return nil, refuse("it is not a NumPy file; save it with numpy.save")
}
