package record_test

import (
	"testing"

	"github.com/aoilab/aoilab/internal/result/record"
)

func TestDifferentTextsGetDifferentCells(t *testing.T) {
	for text, want := range map[string]string{"=x": "'=x", "'=x": "''=x", "''+1": "'''+1", "' @a": `"'' @a"`, "'a": "'a", "'": "'", "NA": "NA"} {
		got := record.Cell(text)
		if got != want {
			t.Errorf("%s is written as %s, want %s", text, got, want)
		}
	}
}
