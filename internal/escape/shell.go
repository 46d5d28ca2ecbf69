package escape

import "strings"

// ShellWord puts text in quotes if the shells of this system would not take it as it is.
func ShellWord(text string) string {
	if onWindows {
		return windowsWord(text)
	}
	if text != "" && !strings.ContainsAny(text, " \t\n'\"\\$`!*?[]{}()<>|&;#~") {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}

// windowsWord uses double quotes, the only ones that both cmd.exe and PowerShell know.
func windowsWord(text string) string {
	if text != "" && !strings.ContainsAny(text, " \t\n'\"$`!*?{}()<>|&;#^%,=@") {
		return text
	}
	if folder, isCut := strings.CutSuffix(text, `\`); isCut {
		text = folder + "/" // A backslash would make the closing quote a part of the word.
	}
	return `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
}
