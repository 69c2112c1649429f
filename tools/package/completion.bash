# Completion for seriesfs(1).
# shellcheck shell=bash

_seriesfs_words() {
    mapfile -t -O "${#COMPREPLY[@]}" COMPREPLY < <(compgen -W "$1" -- "$2")
}

_seriesfs_paths() {
    compopt -o filenames 2>/dev/null
    mapfile -t -O "${#COMPREPLY[@]}" COMPREPLY < <(compgen "$1" -- "$2")
}

# Commands, flags and options come from --help, so they cannot fall out of step.
_seriesfs() {
    local program=$1 word=$2 previous=$3 command=${COMP_WORDS[1]} usage
    COMPREPLY=()
    if ((COMP_CWORD == 1)); then
        usage=$("$program" --help | sed -n '/^A first look/q; s/^  seriesfs \([a-z]\+\) .*/\1/p')
        _seriesfs_words "$usage --help --version" "$word"
    elif [[ $previous == -o ]]; then
        usage=$("$program" "$command" --help 2>/dev/null | sed -n 's/^  \([a-z_]\+=\?\).*/\1/p')
        mapfile -t COMPREPLY < <(compgen -P "${word%"${word##*,}"}" -W "$usage" -- "${word##*,}")
    elif [[ $previous == --*-file || $previous == --cert || $previous == --key ]]; then
        _seriesfs_paths -f "$word"
    elif [[ $previous == --listen ]]; then
        return
    elif [[ $word == -* ]]; then
        usage=$("$program" "$command" --help 2>/dev/null | head -n 1 | grep -oE -- '-+[a-z][a-z-]*')
        _seriesfs_words "$usage --help" "$word"
    elif [[ $command == undelete ]] && ((COMP_CWORD == 3)); then
        _seriesfs_words "$("$program" undelete "$previous" 2>/dev/null | sed '1d; s/ .*//')" "$word"
    elif [[ $command == preview ]]; then
        ((COMP_CWORD > 2)) || _seriesfs_paths -f "$word"
    elif [[ $command == append || $command == follow ]] && ((COMP_CWORD > 3)); then
        _seriesfs_paths -f "$word"
    elif ((COMP_CWORD == 2)) || [[ $command != append && $command != follow && $command != cat ]]; then
        _seriesfs_paths -d "$word"
    fi
}

complete -F _seriesfs seriesfs
