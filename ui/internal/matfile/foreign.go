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

// foreign is a format that is not read, and the way to one that is.
type foreign struct {
	what   string
	advice string
	python string // one line, in which FILE stands for the quoted path
}

func (f *foreign) refusal(src source) error {
	what, path := f.what, strconv.Quote(src.path)
	if src.path == "-" || src.unpacked > 0 {
		path = `"FILE"`
	}
	if src.unpacked > 0 {
		what += " packed with gzip"
	}
	switch {
	case f.python == "":
		return refuse("it is %s; %s", what, f.advice)
	case src.unpacked > 0:
		what += "; unpack it as FILE"
	}
	return refuse("it is %s; %s, in Python: %s", what, f.advice, strings.ReplaceAll(f.python, "FILE", path))
}

func image(what string) *foreign {
	return &foreign{what, "to use its colours as points",
		`import numpy, PIL.Image; numpy.save("colours.npy", numpy.asarray(PIL.Image.open(FILE).convert("RGB")).reshape(-1, 3) / 255)`}
}

func mesh(what, format string) *foreign {
	return &foreign{what, "to use its vertices as points",
		`import meshio, numpy; numpy.save("points.npy", meshio.read(FILE, "` + format + `").points)`}
}

func dataFrame(what, reader string) *foreign {
	return &foreign{what, "to save the table as CSV", `import pandas; pandas.` + reader + `(FILE).to_csv("table.csv", index=False)`}
}

func packed(what, module string) *foreign {
	return &foreign{"compressed with " + what, "to unpack it", `import ` + module + `; open("unpacked", "wb").write(` + module + `.open(FILE).read())`}
}

var (
	workbook = &foreign{"a spreadsheet workbook", "to save the sheet as CSV",
		`import pandas; pandas.read_excel(FILE, header=None).to_csv("table.csv", header=False, index=False)`}
	torchFile = &foreign{"a PyTorch file", "to save its tensor (add [NAME] after load(…) for one of several)",
		`import numpy, torch; numpy.save("array.npy", torch.load(FILE, map_location="cpu", weights_only=True).detach().double().numpy())`}
	scipySparse = &foreign{"a SciPy sparse matrix", "to save it as Matrix Market",
		`import scipy.io, scipy.sparse; scipy.io.mmwrite("matrix.mtx", scipy.sparse.load_npz(FILE), precision=17)`}
)

// signatures match the start of a file, with each byte taken as one character.
// A signature in plain letters asks for enough that no table begins so.
var signatures = []struct {
	pattern string
	*foreign
}{
	{`^\x89PNG`, image("a PNG image")},
	{`^\xff\xd8\xff`, image("a JPEG image")},
	{`^GIF8[79]a`, image("a GIF image")},
	{`^(II\*\x00|MM\x00\*)`, image("a TIFF image")},
	{`^BM.{4}\x00{4}`, image("a BMP image")},
	{`^RIFF.{4}WEBP`, image("a WebP image")},
	{`^P[1-6]\s+(#[^\n]*\n\s*)*\d+ +\d+\s`, image("a Netpbm image")},

	{`^ply\r?\n(comment|format) `, mesh("a PLY mesh", "ply")},
	{`^OFF\s+(#[^\n]*\n\s*)*\d+ +\d+ +\d+\s`, mesh("an OFF mesh", "off")},
	{`^solid[^\n]*\n\s*facet normal`, mesh("an STL mesh", "stl")},
	{`^# vtk DataFile`, mesh("a VTK mesh", "vtk")},
	{`^\$MeshFormat`, mesh("a Gmsh mesh", "gmsh")},
	{`^glTF\x02\x00`, &foreign{what: "a glTF scene", advice: "export it as PLY, or its vertices as CSV"}},
	{`^(# \.PCD|VERSION [\d.]+\s+FIELDS )`, &foreign{what: "a PCD point cloud", advice: "export it as PLY, or its points as CSV"}},

	{`^MATLAB( 7\.3 MAT|.{118}\x00\x02IM)`, &foreign{"a MATLAB 7.3 file, which is HDF5", "save it with -v7, or for the variable NAME",
		`import h5py, numpy; numpy.save("array.npy", h5py.File(FILE)["NAME"][()].T)`}},
	{`^MATLAB 5\.0 MAT`, &foreign{what: "a MATLAB file that is damaged or cut short", advice: "save or copy it again"}},
	{`^([\x00-\x34]\x00{3}.{8}[\x00\x01]\x00{3}.\x00{3}|\x00\x00[\x03\x04].{9}\x00{3}[\x00\x01]\x00{3}.)[A-Za-z]`, &foreign{"a MATLAB file of version 4", "save it with -v7, or for the variable NAME",
		`import scipy.io; scipy.io.savemat("matrix.mat", {"C": scipy.io.loadmat(FILE)["NAME"]})`}},
	{`^\x89HDF`, &foreign{"an HDF5 file", "to save its dataset NAME", `import h5py, numpy; numpy.save("array.npy", h5py.File(FILE)["NAME"][()])`}},
	{`^CDF[\x01\x02]`, &foreign{"a NetCDF file", "to save its variable NAME",
		`import numpy, scipy.io; numpy.save("array.npy", scipy.io.netcdf_file(FILE, mmap=False).variables["NAME"][:])`}},
	{`^\x80\x02\x8a\x0al\xfc\x9cF`, torchFile},
	{`^\x80[\x02-\x05]`, &foreign{"a Python pickle, which can run code when it is opened", "to save its array, if you trust it",
		`import numpy, pandas; numpy.save("array.npy", numpy.asarray(pandas.read_pickle(FILE), float))`}},
	{`^(RD[AX][23]\n|X\n\x00\x00\x00[\x02\x03])`, &foreign{what: "an R data file", advice: "save the table with write.csv"}},

	{`^\xd0\xcf\x11\xe0`, workbook},
	{`^PAR1\x15`, dataFrame("a Parquet file", "read_parquet")},
	{`^ARROW1\x00`, dataFrame("a Feather file", "read_feather")},
	{`^<stata_dta>`, dataFrame("a Stata file", "read_stata")},
	{`^\s*(\[\s*)?\{\s*"[^"\n]*"\s*:`, &foreign{"JSON", "a saved run opens with --load; to save a table as CSV",
		`import pandas; pandas.read_json(FILE, precise_float=True).to_csv("table.csv", index=False)`}},
	{`^SQLite format 3\x00`, &foreign{"an SQLite database", "to save its table NAME",
		`import pandas, sqlite3; pandas.read_sql("select * from NAME", sqlite3.connect(FILE)).to_csv("table.csv", index=False)`}},
	{`^%PDF-`, &foreign{what: "a PDF document", advice: "save the table as CSV"}},
	{`^\s*<(?i:\?xml|!doctype|html|svg)`, &foreign{what: "HTML or XML", advice: "download the data itself, or save the table as CSV"}},
	{`^version https://git-lfs`, &foreign{what: "a Git LFS pointer", advice: "fetch the file itself with git lfs pull"}},

	{`^BZh[1-9]1AY&SY`, packed("bzip2", "bz2")},
	{`^\xfd7zXZ\x00`, packed("xz", "lzma")},
	{`^\x28\xb5\x2f\xfd`, &foreign{what: "compressed with Zstandard", advice: "unpack it with unzstd"}},
	{`^.{257}ustar {0,2}\x00`, &foreign{what: "a tar archive", advice: "unpack it with tar xf, and name a file in it"}},
}

var signaturePatterns = sync.OnceValue(func() []*regexp.Regexp {
	patterns := make([]*regexp.Regexp, len(signatures))
	for i, signature := range signatures {
		patterns[i] = regexp.MustCompile("(?s)" + signature.pattern)
	}
	return patterns
})

// foreignFile returns nil unless the head of a file shows a format that is not read.
func foreignFile(head string) *foreign {
	characters := make([]rune, len(head))
	for i := range len(head) {
		characters[i] = rune(head[i])
	}
	text := string(characters)
	for i, pattern := range signaturePatterns() {
		if pattern.MatchString(text) {
			return signatures[i].foreign
		}
	}
	if isBinarySTL(head) {
		return mesh("an STL mesh", "stl")
	}
	return nil
}

// isBinarySTL looks for what has no magic: a title of 80 bytes, the number of
// triangles, and for the first of them a normal of length 1.
func isBinarySTL(head string) bool {
	const title, normal = 80, 84
	if len(head) < normal+50 || head[normal-1] != 0 || head[title:normal] == "\x00\x00\x00\x00" {
		return false
	}
	var square float64
	for i := range 3 {
		x := elements["float32"].decode(binary.LittleEndian, []byte(head[normal+4*i:][:4]))
		square += x * x
	}
	return math.Abs(square-1) < 1e-4
}

// foreignZip returns the format that a zip archive has if it holds that file, or nil.
func foreignZip(name string) *foreign {
	switch {
	case name == "xl/workbook.xml" || name == "content.xml":
		return workbook
	case strings.HasSuffix(name, "/data.pkl"):
		return torchFile
	}
	return nil
}

// isOBJ reports a Wavefront mesh, whose faces and normals would pass for points
// named f and vn. Vertices alone are a table of points.
func isOBJ(text string) bool {
	keywords := []string{"f", "l", "vn", "vt", "vp", "o", "g", "s", "mtllib", "usemtl"}
	vertices, others := 0, 0
	for line := range strings.Lines(text) {
		line = strings.TrimSpace(line)
		switch keyword, _, _ := strings.Cut(line, " "); {
		case line == "" || line[0] == '#':
		case keyword == "v":
			vertices++
		case slices.Contains(keywords, keyword):
			others++
		default:
			return false
		}
	}
	return vertices >= 3 && others > 0
}
