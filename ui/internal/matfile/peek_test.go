package matfile

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func peekAt(t *testing.T, content string) (*Preview, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return Peek(path)
}

func TestPeekDescribesAFileFromItsStart(t *testing.T) {
	const table = "kind;x;x;y\nGull;1,5;2;NA\nTern;2,5;3;4\n"
	for _, c := range []struct{ content, want string }{
		{table, "[{kind kind [Gull Tern] false false 0} {x 2 [1,5 2,5] true true 0} " +
			"{x 3 [2 3] true true 0} {y y [NA 4] true true 1}] 0 2 false"},
		{gzipped(table), "{y y [NA 4] true true 1}] 0 2 false"},
		{gzipped(strings.Repeat("1.5,2.5\n", 100_000)), "0 32768 true"},
		{npyFile("(2, 2)", 1, 2, 3, 4), "[{ [2 2] 2 × 2 float64 true}] [{1 1 [1 3] true true 0} {2 2 [2 4] true true 0}]"},
		{contentOf(t, "compressed.mat"), "{wide [3 4] 3 × 4"},
		{contentOf(t, "tensors.safetensors"), "bfloat16 true}"},
		{contentOf(t, "wide-array.mtx"), "3 × 4, Matrix Market"},
		{"\x89PNG\r\n\x1a\n", "a PNG image"},
	} {
		preview, err := peekAt(t, c.content)
		if got := fmt.Sprint(preview, err); !strings.Contains(got, c.want) {
			t.Errorf("got %s, want %s", got, c.want)
		}
	}
	if _, err := Peek(os.DevNull); err == nil || !strings.Contains(err.Error(), "no regular file") {
		t.Errorf("a device gave %v", err)
	}
}

func FuzzPeek(f *testing.F) {
	for _, seed := range []string{
		"a,b\n1,\x1b2\n",
		"x y\nr 1 2\ns 3 4\n",
		"",
		npyFile("(2, 0)"),
		contentOf(f, "only.mat"),
		contentOf(f, "wide-array.mtx"),
	} {
		f.Add(seed, true)
		f.Add(seed, false)
	}
	f.Fuzz(func(t *testing.T, content string, whole bool) {
		preview, err := peekSource(sourceInMemory(content), content, whole)
		if err != nil {
			return
		}
		if len(preview.Arrays)+len(preview.Columns) == 0 {
			t.Fatal("neither a preview nor an error")
		}
		for _, column := range preview.Columns {
			if text := column.Name + strings.Join(column.Values, ""); text != Clean(text) {
				t.Fatalf("unsafe text %q", text)
			}
		}
	})
}
