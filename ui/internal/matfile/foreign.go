package matfile

import (
	"encoding/binary"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
)

// foreignFormat is a file format that this package recognises but does not read.
// Its fields make up an error message that tells the user how to convert the file.
type foreignFormat struct {
	description string // description completes the sentence "it is …".
	advice      string

	// python is one line of Python that converts the file, or is empty. FILE stands for the file's quoted path.
	python string
}

// refuse returns the error for a file in this unsupported format. The message tells the user how to convert the
// file.
func (f *foreignFormat) refuse(src source) error {
	isGzipped := src.gzipLayers > 0
	description := f.description
	if isGzipped {
		description += " packed with gzip"
	}
	if f.python == "" {
		return refuse("it is %s; %s", description, f.advice)
	}
	if isGzipped {
		description += "; unpack it as FILE"
	}
	path := src.path
	if path == "-" || isGzipped {
		path = "FILE"
	}
	python := strings.ReplaceAll(f.python, "FILE", strconv.Quote(path))
	return refuse("it is %s; %s, in Python: %s", description, f.advice, python)
}

func imageFormat(description string) *foreignFormat {
	return &foreignFormat{
		description: description,
		advice:      "to use its colours as points",
		python: `import numpy, PIL.Image; ` +
			`numpy.save("colours.npy", numpy.asarray(PIL.Image.open(FILE).convert("RGB")).reshape(-1, 3) / 255)`,
	}
}

func meshFormat(description, meshioName string) *foreignFormat {
	return &foreignFormat{
		description: description,
		advice:      "to use its vertices as points",
		python:      `import meshio, numpy; numpy.save("points.npy", meshio.read(FILE, "` + meshioName + `").points)`,
	}
}

func dataFrameFormat(description, pandasReader string) *foreignFormat {
	return &foreignFormat{
		description: description,
		advice:      "to save the table as CSV",
		python:      `import pandas; pandas.` + pandasReader + `(FILE).to_csv("table.csv", index=False)`,
	}
}

func compressedFormat(name, pythonModule string) *foreignFormat {
	return &foreignFormat{
		description: "compressed with " + name,
		advice:      "to unpack it",
		python:      `import ` + pythonModule + `; open("unpacked", "wb").write(` + pythonModule + `.open(FILE).read())`,
	}
}

// formatWithAdvice describes an unsupported file format whose error message gives advice in words, without a Python
// command to convert the file.
func formatWithAdvice(description, advice string) *foreignFormat {
	return &foreignFormat{description: description, advice: advice}
}

var (
	objMesh  = meshFormat("an OBJ mesh", "obj")
	stlMesh  = meshFormat("an STL mesh", "stl")
	workbook = &foreignFormat{
		description: "a spreadsheet workbook",
		advice:      "to save the sheet as CSV",
		python:      `import pandas; pandas.read_excel(FILE, header=None).to_csv("table.csv", header=False, index=False)`,
	}
	torchFile = &foreignFormat{
		description: "a PyTorch file",
		advice:      "to save its tensor (add [NAME] after load(…) for one of several)",
		// NumPy has no bfloat16 type, so each such value is saved as two untyped bytes ("V2"). readNPY reads that type as
		// bfloat16.
		python: `import numpy, torch; t = torch.load(FILE, map_location="cpu", weights_only=True).detach(); ` +
			`numpy.save("array.npy", t.view(torch.int16).numpy().view("V2") if t.dtype == torch.bfloat16 else t.numpy())`,
	}
	scipySparse = &foreignFormat{
		description: "a SciPy sparse matrix",
		advice:      "to save it as Matrix Market",
		python: `import scipy.io, scipy.sparse; ` +
			`scipy.io.mmwrite("matrix.mtx", scipy.sparse.load_npz(FILE), precision=17)`,
	}
)

// signatures gives a regular expression that matches the start of a file, for each format that is recognised but
// not read. The first match wins. Each byte of the file is matched as one character. A signature that consists of
// ordinary letters must be long enough that no table of numbers could begin with it.
var signatures = []struct {
	pattern string
	format  *foreignFormat
}{
	{`^\x89PNG`, imageFormat("a PNG image")},
	{`^\xff\xd8\xff`, imageFormat("a JPEG image")},
	{`^GIF8[79]a`, imageFormat("a GIF image")},
	{`^(II\*\x00|MM\x00\*)`, imageFormat("a TIFF image")},
	{`^BM.{4}\x00{4}`, imageFormat("a BMP image")},
	{`^RIFF.{4}WEBP`, imageFormat("a WebP image")},
	{`^P[1-6]\s+(#[^\n]*\n\s*)*\d+ +\d+\s`, imageFormat("a Netpbm image")},

	{`^ply\r?\n(comment|format) `, meshFormat("a PLY mesh", "ply")},
	{`^OFF\s+(#[^\n]*\n\s*)*\d+ +\d+ +\d+\s`, meshFormat("an OFF mesh", "off")},
	{`^solid[^\n]*\n\s*facet normal`, stlMesh},
	{`^# vtk DataFile`, meshFormat("a VTK mesh", "vtk")},
	{`^\$MeshFormat`, meshFormat("a Gmsh mesh", "gmsh")},
	{`^glTF\x02\x00`, formatWithAdvice("a glTF scene", "export it as PLY, or its vertices as CSV")},
	{
		`^(# \.PCD|VERSION [\d.]+\s+FIELDS )`,
		formatWithAdvice("a PCD point cloud", "export it as PLY, or its points as CSV"),
	},

	{`^MATLAB( 7\.3 MAT|.{118}\x00\x02IM)`, &foreignFormat{
		description: "a MATLAB 7.3 file, which is HDF5",
		advice:      "save it with -v7, or for the variable NAME",
		python:      `import h5py, numpy; numpy.save("array.npy", h5py.File(FILE)["NAME"][()].T)`,
	}},
	{`^MATLAB 5\.0 MAT`, formatWithAdvice("a MATLAB file that is damaged or cut short", "save or copy it again")},
	{
		`^([\x00-\x34]\x00{3}.{8}[\x00\x01]\x00{3}.\x00{3}|\x00\x00[\x03\x04].{9}\x00{3}[\x00\x01]\x00{3}.)[A-Za-z]`,
		&foreignFormat{
			description: "a MATLAB file of version 4",
			advice:      "save it with -v7, or for the variable NAME",
			python:      `import scipy.io; scipy.io.savemat("matrix.mat", {"C": scipy.io.loadmat(FILE)["NAME"]})`,
		},
	},
	{`^\x89HDF`, &foreignFormat{
		description: "an HDF5 file",
		advice:      "to save its dataset NAME",
		python:      `import h5py, numpy; numpy.save("array.npy", h5py.File(FILE)["NAME"][()])`,
	}},
	{`^CDF[\x01\x02]`, &foreignFormat{
		description: "a NetCDF file",
		advice:      "to save its variable NAME",
		python: `import numpy, scipy.io; ` +
			`numpy.save("array.npy", scipy.io.netcdf_file(FILE, mmap=False).variables["NAME"][:])`,
	}},
	{`^\x80\x02\x8a\x0al\xfc\x9cF`, torchFile},
	{`^\x80[\x02-\x05]`, &foreignFormat{
		description: "a Python pickle, which can run code when it is opened",
		advice:      "to save its array, if you trust it",
		python:      `import numpy, pandas; numpy.save("array.npy", numpy.asarray(pandas.read_pickle(FILE), float))`,
	}},
	{`^(RD[AX][23]\n|X\n\x00\x00\x00[\x02\x03])`, formatWithAdvice("an R data file", "save the table with write.csv")},

	{`^\xd0\xcf\x11\xe0`, workbook},
	{`^PAR1\x15`, dataFrameFormat("a Parquet file", "read_parquet")},
	{`^ARROW1\x00`, dataFrameFormat("a Feather file", "read_feather")},
	{`^<stata_dta>`, dataFrameFormat("a Stata file", "read_stata")},
	{`^\s*(\[\s*)?\{\s*"[^"\n]*"\s*:`, &foreignFormat{
		description: "JSON",
		advice:      "a saved run opens with --load; to save a table as CSV",
		python:      `import pandas; pandas.read_json(FILE, precise_float=True).to_csv("table.csv", index=False)`,
	}},
	{`^SQLite format 3\x00`, &foreignFormat{
		description: "an SQLite database",
		advice:      "to save its table NAME",
		python: `import pandas, sqlite3; ` +
			`pandas.read_sql("select * from NAME", sqlite3.connect(FILE)).to_csv("table.csv", index=False)`,
	}},
	{`^%PDF-`, formatWithAdvice("a PDF document", "save the table as CSV")},
	{
		`^\s*<(?i:\?xml|!doctype|html|svg)`,
		formatWithAdvice("HTML or XML", "download the data itself, or save the table as CSV"),
	},
	{`^version https://git-lfs`, formatWithAdvice("a Git LFS pointer", "fetch the file itself with git lfs pull")},

	{`^BZh[1-9]1AY&SY`, compressedFormat("bzip2", "bz2")},
	{`^\xfd7zXZ\x00`, compressedFormat("xz", "lzma")},
	{`^\x28\xb5\x2f\xfd`, formatWithAdvice("compressed with Zstandard", "unpack it with unzstd")},
	{`^.{257}ustar {0,2}\x00`, formatWithAdvice("a tar archive", "unpack it with tar xf, and name a file in it")},
}

var compiledSignatures = sync.OnceValue(func() []*regexp.Regexp {
	patterns := make([]*regexp.Regexp, len(signatures))
	for i, signature := range signatures {
		patterns[i] = regexp.MustCompile("(?s)" + signature.pattern)
	}
	return patterns
})

// detectForeignFormat identifies a known but unsupported file format from head, the first bytes of the file. It
// returns nil if it recognises no such format.
func detectForeignFormat(head string) *foreignFormat {
	// Go's regular expressions match UTF-8 text, so each byte is first converted to the code point with the same
	// value.
	characters := make([]rune, len(head))
	for i := range len(head) {
		characters[i] = rune(head[i])
	}
	text := string(characters)
	for i, pattern := range compiledSignatures() {
		if pattern.MatchString(text) {
			return signatures[i].format
		}
	}
	if isBinarySTL(head) {
		return stlMesh
	}
	return nil
}

// isBinarySTL recognises a binary STL mesh by its layout, because that format has no signature.
// The file starts with a title of 80 bytes and the number of triangles. Each triangle starts with a unit normal.
func isBinarySTL(head string) bool {
	const countOffset, normalOffset, triangleBytes = 80, 84, 50
	if len(head) < normalOffset+triangleBytes {
		return false
	}
	// A plausible number of triangles is below 2²⁴, so the count's top byte is zero. This rules out text files, which
	// have no zero bytes.
	triangles := binary.LittleEndian.Uint32([]byte(head[countOffset:normalOffset]))
	if triangles == 0 || triangles >= 1<<24 {
		return false
	}
	codec := elementCodecs["float32"]
	var squaredLength float64
	for i := range 3 {
		x := codec.decode(binary.LittleEndian, []byte(head[normalOffset+codec.size*i:][:codec.size]))
		squaredLength += x * x
	}
	const tolerance = 1e-4
	return math.Abs(squaredLength-1) < tolerance
}

// detectForeignZip identifies an unsupported zip-based format, such as a spreadsheet, from the name of one file in
// the archive. It returns nil if the name is not typical of any such format.
func detectForeignZip(name string) *foreignFormat {
	switch {
	case name == "xl/workbook.xml" || name == "content.xml":
		return workbook
	case strings.HasSuffix(name, "/data.pkl"):
		return torchFile
	}
	return nil
}

// isOBJ reports whether text is a Wavefront OBJ mesh. If a mesh were read as a table, its faces and normals would
// be mistaken for points named "f" and "vn". A file that holds only vertices is a valid table of points, so it does
// not count as a mesh.
func isOBJ(text string) bool {
	otherKeywords := []string{"f", "l", "vn", "vt", "vp", "o", "g", "s", "mtllib", "usemtl"}
	vertices, others := 0, 0
	for line := range strings.Lines(text) {
		line = strings.TrimSpace(line)
		keyword, _, _ := strings.Cut(line, " ")
		switch {
		case line == "" || line[0] == '#':
			continue
		case keyword == "v":
			vertices++
		case slices.Contains(otherKeywords, keyword):
			others++
		default:
			return false
		}
	}
	return vertices >= 3 && others > 0
}
