_tool() {
	local current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD-1]} command=tool word flags words
	for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
		case "$command ${word}" in 'tool c') word=pack ;; esac
		case "$command $word" in 'tool pack'|'tool code'|'tool code draw'|'tool help') command+=" $word" ;; esac
	done
	case $command in
	'tool')
		flags='-h --help' words='pack code help'
		;;
	'tool pack')
		flags='-q --quiet --jobs -m --method --case --into --like -l --list -h --help' words=''
		case $previous in -m|--method) words='fast small none' ;; esac
		case $previous in --case) words='upper lower' ;; esac
		;;
	'tool code')
		flags='-h --help' words='draw'
		;;
	'tool code draw')
		flags='-h --help' words='tree table'
		;;
	'tool help')
		flags='-h --help' words='pack code help'
		;;
	esac
	[[ $current == -* ]] && words=$flags
	COMPREPLY=($(compgen -W "$words" -- "$current"))
}
complete -o default -F _tool tool
