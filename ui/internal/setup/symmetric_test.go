package setup

import "testing"

func TestHalfOfASymmetricMatrixIsNamed(t *testing.T) {
	inFolder(t, map[string]string{"upper.csv": "i,j,n\n1,1,9\n1,2,5\n1,3,2\n2,2,8\n2,3,4\n3,3,9\n"})
	const notice = "it looks like half of a symmetric matrix; if it is, list each pair in both orders"
	checkNotice(t, mustBuild(t, "--kernel upper.csv"), notice)
	checkNotice(t, mustBuild(t, "--cost upper.csv --forbid-missing"), notice)
	checkRefused(t, "--cost upper.csv", notice)
}
