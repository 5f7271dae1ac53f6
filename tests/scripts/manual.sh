# Runs the manual's examples, and checks that what it names exists.
# A block fenced as "toml NAME", "csv NAME" or "txt NAME" is saved as NAME. One fenced as "sh" is run if it starts
# with holdfast. The lines of one fenced as "text" must appear in the last output.
source "$(dirname "$0")/common.sh"

commands=0
for page in "$root"/{README,CHANGELOG}.md "$root"/docs/*.md; do
  fence=
  while IFS= read -r line; do
    if [[ -z $fence && $line == '```'?* ]]; then
      fence=${line#'```'}
      : >block
    elif [[ -n $fence && $line != '```' ]]; then
      echo "$line" >>block
    elif [[ -n $fence ]]; then
      case $fence in
        "toml "* | "csv "* | "txt "*) cp block "${fence#* }" ;;
        sh) if [[ $(head -c 9 block) == "holdfast " ]]; then exits 0 bash -e block && ((++commands)); fi ;;
        text) while IFS= read -r shown; do says "$shown" out.txt; done <block ;;
        cpp) while read -r shown; do grep -qF -- "$shown" "$root"/docs/example/*.cpp || fail "not in the example: $shown"; done <block ;;
      esac
      fence=
    fi
  done <"$page"

  for link in $(grep -o '](\([^)#]*\)' "$page" | cut -c3-); do
    [[ -e $(dirname "$page")/$link ]] || fail "$page links to the missing $link"
  done
  for link in $(grep -o '](\([^)#]*#[^)]*\)' "$page" | cut -c3-); do
    target=$page
    [[ $link == '#'* ]] || target=$(dirname "$page")/${link%#*}
    headings=$(sed -nE '/^#+ /{s/^#+ //; s/[^A-Za-z0-9 -]//g; s/ /-/g; p}' "$target")
    grep -qix -- "${link#*#}" <<<"$headings" || fail "$page links to the missing heading $link"
  done
  for path in $(grep -oE '`(controller|sim|tools|tests|scenarios|docs)/[A-Za-z0-9_./-]*`' "$page" | tr -d '`'); do
    [[ -e $root/$path ]] || fail "$page names the missing $path"
  done
done
((commands > 10)) || fail "only $commands examples were found"

for command in run plan schedule size replay export; do
  for flag in $(holdfast $command --help | grep -o '^  --[a-z-]*'); do
    grep -q -- "\`$flag" "$root"/docs/*.md || fail "the manual lacks $flag"
    says "${flag//-/\\-}" "$root/tools/share/holdfast.1"
  done
done
for folder in "$root"/{controller,sim,sim/planning,tools,tools/formats}/*/; do
  says "$(basename "$folder")/" "$root/docs/architecture.md"
done
grep -rnE '"([^"]* )?--[a-z]' "$root"/{controller,sim} && fail "a flag is named below tools"
grep -rlE 'tbb::parallel_' "$root"/{sim,tools} | grep -v sim/study/parallel.cpp && fail "a loop could be cancelled unseen"
grep -rlE '#include "controller/(solve|numeric)/' "$root/sim/engine" && fail "an engine includes the solver"

for scenario in scenarios/*.toml; do
  command=solve
  [[ $scenario != *large-link* && $scenario != *connection-pool* && $scenario != *retry-storm* ]] || command=run
  exits 0 holdfast $command "$scenario" --set solver.dependent=false --set simulation.precision=0.1 --set simulation.replications=2
done
