package chart

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// texSymbols spells the characters that TeX would act on, or that pdfLaTeX lacks.
var texSymbols = func() map[rune]string {
	symbols := map[rune]string{
		'\\': `\textbackslash{}`, '{': `\textbraceleft{}`, '}': `\textbraceright{}`, '^': `\textasciicircum{}`, '~': `\textasciitilde{}`,
		'<': `\textless{}`, '>': `\textgreater{}`, '|': `\textbar{}`, '"': `''`, '[': `{[}`, ']': `{]}`, '…': `\dots{}`, '\u00a0': `~`,
		'–': `--`, '—': `---`, '“': "``", '”': `''`, '‘': "`", '’': `'`,
	}
	for _, r := range `#$%&_` {
		symbols[r] = `\` + string(r)
	}
	for pair := range strings.FieldsSeq(`α\alpha β\beta γ\gamma δ\delta ε\varepsilon ζ\zeta η\eta θ\theta κ\kappa λ\lambda μ\mu µ\mu ν\nu ξ\xi π\pi ρ\rho
		σ\sigma τ\tau φ\varphi χ\chi ψ\psi ω\omega Γ\Gamma Δ\Delta Θ\Theta Λ\Lambda Σ\Sigma Φ\Phi Ω\Omega
		±\pm ×\times ·\cdot −- ≤\le ≥\ge ≈\approx ∞\infty →\to ²^2 ³^3 °^\circ`) {
		r, size := utf8.DecodeRuneInString(pair)
		symbols[r] = `\ensuremath{` + pair[size:] + `}`
	}
	return symbols
}()

// text keeps a user's text as text. A character that pdfLaTeX cannot set becomes a
// question mark there, and stays itself under XeLaTeX and LuaLaTeX.
func (w texWriter) text(s string) string {
	var b strings.Builder
	for _, r := range oneLine(s) {
		switch symbol, special := texSymbols[r]; {
		case special:
			b.WriteString(symbol)
		case r < unicode.MaxASCII || r >= 'À' && r <= 'ÿ' && !strings.ContainsRune("ÐÞðþ÷", r) || strings.ContainsRune("ćčěłńňőřśšűźżžĆČŁŘŚŠŽ", r):
			b.WriteRune(r)
		default:
			fmt.Fprintf(&b, `\ifdefined\Umathchar %c\else?\fi{}`, r)
			*w.missing = append(*w.missing, s)
		}
	}
	return b.String()
}
