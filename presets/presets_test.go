package presets_test

import (
	"math"
	"reflect"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"sinkscope/presets"
)

func TestEveryPresetIsValidAndSeededAtAnySize(t *testing.T) {
	for _, preset := range presets.All() {
		for _, size := range [][2]int{{1, 1}, {1, 5}, {3, 2}, {preset.N, preset.M}} {
			p, err := preset.Problem(size[0], size[1], 7)
			if err != nil {
				t.Fatal(err)
			}
			if n, m := p.Dims(); p.Validate() != nil || [2]int{n, m} != size {
				t.Errorf("%s at %v is %d × %d: %v", preset.Name, size, n, m, p.Validate())
			}
		}
		first, _ := preset.Problem(0, 0, 1)
		again, _ := preset.Problem(preset.N, preset.M, 1)
		other, _ := preset.Problem(0, 0, 2)
		if !reflect.DeepEqual(first, again) || reflect.DeepEqual(first, other) != (preset.Name == "tiny") {
			t.Errorf("%s does not follow its seed", preset.Name)
		}
	}
}

func TestPaperSendsTheSquareToItsInscribedCircle(t *testing.T) {
	paper, _ := presets.Find("paper")
	p, _ := paper.Problem(0, 0, 1)
	if n, m := p.Dims(); n != 100 || m != 50 || p.Eps != 0.01 {
		t.Errorf("it is %d × %d, with ε = %v", n, m, p.Eps)
	}
	low, high := mat.Min(p.Source), mat.Max(p.Source)
	if low < -0.5 || low > -0.45 || high > 0.5 || high < 0.45 {
		t.Errorf("the source spans %v to %v", low, high)
	}
	for j := range 50 {
		if radius := mat.Norm(p.Target.RowView(j), 2); math.Abs(radius-0.5) > 1e-15 {
			t.Errorf("target %d is at radius %v", j, radius)
		}
	}
}

func TestRefusals(t *testing.T) {
	if _, err := presets.Find("papr"); err == nil || !strings.Contains(err.Error(), "paper, gaussians") {
		t.Errorf("an unknown name gives %v", err)
	}
	for _, size := range []int{-1, 1e8, math.MaxInt} {
		if _, err := presets.Catalogue()[0].Problem(size, size, 1); err == nil {
			t.Errorf("the size %d is accepted", size)
		}
	}
}
