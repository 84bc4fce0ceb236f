# Gathers the sources of each folder into one unit, which halves the time of a build, since most of
# that goes to the standard headers. Prints the units' paths, without `.cpp`.
# Usage, in src/: sh units/gather.sh FOLDER
set -e
LC_ALL=C
folder=$1
rm -f "$folder"/*.new

for source in */*.cpp */*/*.cpp; do
  case $source in units/*) continue ;; esac
  unit=${source%/*}
  # A macro would reach the files after its own, and absent.cpp replaces the rest of its folder.
  if grep -q '^#define' "$source" || [ "$source" = cuda/absent.cpp ]; then unit=${source%.cpp}; fi
  echo "#include \"$source\"  // NOLINT(bugprone-suspicious-include)" \
    >>"$folder/$(echo "$unit" | tr / -).new"
done

for new in "$folder"/*.new; do
  unit=${new%.new}
  # A unit that is unchanged keeps its date, so that make need not compile it again.
  cmp -s "$new" "$unit.cpp" || cp "$new" "$unit.cpp"
  rm "$new"
  echo "$unit"
done
