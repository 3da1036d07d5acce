package dash

import "testing"

func TestTheSampleActionOpensASampleAndGoesBack(t *testing.T) {
	d := Drive(t, "--n 40000 --m 3 --eps 1", 100, 30)
	d.Press("? s a m p l e enter").Expect("on 1000 × 3", "This is a sample")
	d.Press("? s a m p l e enter").Expect("on 40000 × 3")
}
