package cli

import (
	"fmt"
	"strings"
)

// next returns the fixed words that can follow a command, or nil for file names.
func (t Topic) next(program *Command) []string {
	commands := t.Subcommands
	if t.Name == "help" {
		commands = program.Subcommands
	}
	words := choicesIn(t.ArgsUsage)
	for _, command := range commands {
		words = append(words, command.Name)
	}
	return words
}

// quoted is text as one word of bash or zsh.
func quoted(text string) string { return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'" }

// commandPatterns matches every command that can be completed, in a case statement.
func commandPatterns(topics []Topic) string {
	var patterns []string
	for _, t := range topics[1:] {
		patterns = append(patterns, quoted(t.Path()))
	}
	return strings.Join(patterns, "|")
}

// Bash returns a completion script for bash.
func Bash(program *Command) string {
	topics := rootOf(program).all()
	var out strings.Builder
	fmt.Fprintf(&out, `_%s() {
	local current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD-1]} command=%[1]s word flags words
	for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
		case "$command $word" in %s) command+=" $word" ;; esac
	done
	case $command in
`, program.Name, commandPatterns(topics))
	for _, t := range topics {
		var flags, values []string
		for _, o := range t.options() {
			flags = append(flags, o.spellings()...)
			if o.choices != nil {
				values = append(values, fmt.Sprintf("\t\tcase $previous in %s) words=%s ;; esac\n", strings.Join(o.spellings(), "|"), quoted(strings.Join(o.choices, " "))))
			}
		}
		fmt.Fprintf(&out, "\t%s)\n\t\tflags=%s words=%s\n%s\t\t;;\n", quoted(t.Path()),
			quoted(strings.Join(flags, " ")), quoted(strings.Join(t.next(program), " ")), strings.Join(values, ""))
	}
	fmt.Fprintf(&out, `	esac
	[[ $current == -* ]] && words=$flags
	COMPREPLY=($(compgen -W "$words" -- "$current"))
}
complete -o default -F _%s %[1]s
`, program.Name)
	return out.String()
}

func zshEscaper() *strings.Replacer { return strings.NewReplacer("[", `\[`, "]", `\]`, ":", `\:`) }

// Zsh returns a completion script for zsh. It works both sourced and from fpath.
func Zsh(program *Command) string {
	topics := rootOf(program).all()
	var out strings.Builder
	fmt.Fprintf(&out, `#compdef %s
_%[1]s() {
	local command=%[1]s
	while (( CURRENT > 2 )); do
		case "$command $words[2]" in
		%s) command+=" $words[2]"; shift words; (( CURRENT-- )) ;;
		*) break ;;
		esac
	done
	case $command in
`, program.Name, commandPatterns(topics))
	for _, t := range topics {
		fmt.Fprintf(&out, "\t%s) _arguments -s -S", quoted(t.Path()))
		for _, o := range t.options() {
			for _, spelling := range o.spellings() {
				fmt.Fprintf(&out, " \\\n\t\t%s", quoted(o.zshSpec(spelling)))
			}
		}
		rest := "*:file:_files"
		if words := t.next(program); words != nil {
			rest = "1:choice:(" + strings.Join(words, " ") + ")"
		}
		fmt.Fprintf(&out, " \\\n\t\t%s ;;\n", quoted(rest))
	}
	fmt.Fprintf(&out, "\tesac\n}\nif [[ $funcstack[1] == _%s ]]; then _%[1]s \"$@\"; else compdef _%[1]s %[1]s; fi\n", program.Name)
	return out.String()
}

func (o Flag) zshSpec(spelling string) string {
	spec := spelling + "[" + zshEscaper().Replace(o.usage) + "]"
	if o.kind == kindList {
		spec = "*" + spec
	}
	switch {
	case o.value == "":
		return spec
	case o.choices != nil:
		return spec + ":name:(" + strings.Join(o.choices, " ") + ")"
	}
	return spec + ":" + o.value + ":" + map[string]string{"FILE": "_files", "DIR": "_files -/"}[o.value]
}

func fishEscaper() *strings.Replacer { return strings.NewReplacer(`\`, `\\`, "'", `\'`) }

// Fish returns a completion script for fish.
func Fish(program *Command) string {
	topics := rootOf(program).all()
	var out strings.Builder
	fmt.Fprintf(&out, `function __%s_in
	set -l command %[1]s
	for word in (commandline -opc)[2..]
		contains -- "$command $word" %s; and set command "$command $word"
	end
	test "$command" = "$argv"
end
`, program.Name, strings.ReplaceAll(commandPatterns(topics), "|", " "))
	for _, t := range topics {
		start := fmt.Sprintf("complete -c %s -n '__%[1]s_in %s'", program.Name, t.Path())
		for _, command := range t.Subcommands {
			fmt.Fprintf(&out, "%s -f -a %s -d '%s'\n", start, command.Name, fishEscaper().Replace(command.Usage))
		}
		if words := t.next(program); words != nil && len(t.Subcommands) == 0 {
			fmt.Fprintf(&out, "%s -f -a '%s'\n", start, strings.Join(words, " "))
		}
		for _, o := range t.options() {
			fmt.Fprintf(&out, "%s%s -d '%s'\n", start, o.fishSpec(), fishEscaper().Replace(o.usage))
		}
	}
	return out.String()
}

func (o Flag) fishSpec() string {
	spec := " -l " + o.long
	if o.short != "" {
		spec += " -s " + o.short
	}
	switch {
	case o.choices != nil:
		spec += " -x -a '" + strings.Join(o.choices, " ") + "'"
	case o.value == "FILE" || o.value == "DIR":
		spec += " -r"
	case o.value != "":
		spec += " -x"
	}
	return spec
}
