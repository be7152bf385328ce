package yamltext

import (
	"strings"

	"github.com/goccy/go-yaml/ast"
)

// decimalComma finds a number such as 0,5 in a list between brackets, which
// YAML takes for two. It shows where other commas have a space after them, as
// in [0,5, 2], where semicolons separate, or where a fraction starts with a
// zero, as in [0,05]. [0,5] and [1,2,3] are lists of whole numbers.
func decimalComma(list *ast.SequenceNode) (number string, found bool) {
	if !list.IsFlowStyle {
		return "", false
	}
	telling, joined := false, false
	for i := 1; i < len(list.Values); i++ {
		left, right := list.Values[i-1].GetToken(), list.Values[i].GetToken()
		if left.Value == "" || right.Value == "" || !isDigit(right.Value[0]) || strings.Contains(left.Value+right.Value, ".") {
			return "", false
		}
		tight := isDigit(left.Value[len(left.Value)-1]) && strings.HasPrefix(right.Origin, right.Value)
		separated := strings.ContainsAny(left.Value, "; ")
		if tight && joined && !separated {
			return "", false
		}
		if joined = tight; tight && number == "" {
			number = left.Value + "," + right.Value
		}
		telling = telling || separated || !tight && left.Position.Line == right.Position.Line ||
			tight && len(right.Value) > 1 && right.Value[0] == '0' && isDigit(right.Value[1])
	}
	return number, telling && number != ""
}

func isDigit(c byte) bool { return c >= '0' && c <= '9' }
