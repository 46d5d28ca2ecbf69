#compdef tool
_tool() {
	local command=tool
	while (( CURRENT > 2 )); do
		case "$command ${words[2]}" in 'tool c') words[2]=pack ;; esac
		case "$command $words[2]" in
		'tool pack'|'tool code'|'tool code draw'|'tool help') command+=" $words[2]"; shift words; (( CURRENT-- )) ;;
		*) break ;;
		esac
	done
	case $command in
	'tool') _arguments -s -S \
		'-h[show this help]' \
		'--help[show this help]' \
		'1:choice:(pack code help)' ;;
	'tool pack') _arguments -s -S \
		'-q[don'\''t talk \[much\]\: only warn]' \
		'--quiet[don'\''t talk \[much\]\: only warn]' \
		'--jobs[use N workers]:N:' \
		'-m[compress with fast, small or none]:name:(fast small none)' \
		'--method[compress with fast, small or none]:name:(fast small none)' \
		'--case[write names in upper or lower case]:name:(upper lower)' \
		'--into[write into DIR]:DIR:_files -/' \
		'--like[copy the mode of PATH]:PATH:_files' \
		'*-l[read names from FILE]:FILE:_files' \
		'*--list[read names from FILE]:FILE:_files' \
		'-h[show this help]' \
		'--help[show this help]' \
		'*:file:_files' ;;
	'tool code') _arguments -s -S \
		'-h[show this help]' \
		'--help[show this help]' \
		'1:choice:(draw)' ;;
	'tool code draw') _arguments -s -S \
		'-h[show this help]' \
		'--help[show this help]' \
		'1:choice:(tree table)' ;;
	'tool help') _arguments -s -S \
		'-h[show this help]' \
		'--help[show this help]' \
		'1:choice:(pack code help)' ;;
	esac
}
if [[ $funcstack[1] == _tool ]]; then _tool "$@"; else compdef _tool tool; fi
