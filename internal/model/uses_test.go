package model

import (
	"reflect"
	"slices"
	"strings"
	"testing"
)

func TestASettingThatNoTableListsIsAFeatureThatNothingCovers(t *testing.T) {
	type settings struct{ Erasure, Fading, Unset float64 }
	unlisted := unlistedFields(reflect.ValueOf(settings{Erasure: 0.1, Fading: 2}))
	if !slices.Equal(unlisted, []string{"Fading"}) {
		t.Fatalf("the unlisted settings are %v", unlisted)
	}
	var everything FeatureSet
	for _, kind := range Features {
		everything = append(everything, kind.Name)
	}
	m := Model{uses: FeatureSet{Erasures, Feature(unlisted[0])}}
	if gap := m.Beyond(everything); len(gap) != 1 || !strings.Contains(gap[0].Clause(), "Fading") {
		t.Errorf("beyond all features it has %v", gap)
	}
}
