# The stages of .ci/run that use Kiln from outside the checkout, as its users do.
# shellcheck shell=bash disable=SC2154 # .ci/run sets $scratch

# Makes $scratch/origin a git repository of the checkout as it is now, uncommitted changes included.
snapshot() {
  [[ ! -d $scratch/origin ]] || return 0
  git init --quiet --initial-branch=main "$scratch/origin"
  files | xargs -d '\n' cp --parents --target-directory="$scratch/origin"
  git -C "$scratch/origin" add --all
  git -C "$scratch/origin" -c user.name=ci -c user.email= -c commit.gpgsign=false commit --quiet -m Snapshot
}

# refuse TEXT BUILD: fails if a compile command in BUILD contains TEXT.
refuse() {
  if grep -F -m 1 -e "$1" "$2/compile_commands.json"; then
    echo "The commands in $2 should not contain $1" >&2
    return 1
  fi
}

# run_consumer FOLDER CMAKE_OPTION...
run_consumer() {
  local folder=$1
  shift
  mkdir -p "$folder"
  cp -r tests/package "$folder/source"
  cmake -S "$folder/source" -B "$folder/build" -G Ninja -DCMAKE_EXPORT_COMPILE_COMMANDS=ON "$@"
  refuse -march= "$folder/build"
  cmake --build "$folder/build"
  (cd "$folder" && OMP_PROC_BIND=false build/consumer)
}

stage_package() {
  ./quickstart install
  cmake/install-packages dpkg-dev file
  snapshot
  local folder=$scratch/package
  git clone --quiet "$scratch/origin" "$folder/kiln-src"
  cmake -S "$folder/kiln-src" -B "$folder/build" --preset package
  refuse -march= "$folder/build"
  cmake --build "$folder/build" --target kiln-command kiln_c
  (cd "$folder/build" && cpack)

  mkdir "$scratch/tar"
  tar -xf "$folder"/build/kiln-*.tar.gz -C "$scratch/tar" --strip-components=1
  dpkg-deb --extract "$folder"/build/kiln_*.deb "$scratch/deb"
  # From here on, the packages have to be enough.
  rm -rf "$folder"

  local prefix
  for prefix in "$scratch/tar" "$scratch/deb/usr"; do
    (cd "$scratch" && "$prefix/bin/kiln" run "$prefix/share/kiln/configs/conduction.toml")
    ls "$prefix"/lib*/kiln/kokkos/share/doc/{kokkos,kokkos-kernels}/LICENSE "$prefix/share/doc/kiln/LICENSE"
  done
  run_consumer "$scratch/installed" -DCMAKE_BUILD_TYPE=Release -DCMAKE_PREFIX_PATH="$scratch/tar"
  "$scratch/installed/build/c_consumer"
  refuse "$(cmake/build-kokkos openmp)" "$scratch/installed/build"
}

# Without a build type, as a new project is. Unoptimised, the library also compiles in half the time.
stage_fetch() {
  ./quickstart install
  snapshot
  run_consumer "$scratch/fetched" -DKILN_GIT_URL="file://$scratch/origin" -DKILN_KOKKOS=openmp
}

# pip builds in a folder of the clone, with the flags of the test stage, so that ccache has the objects.
stage_wheel() {
  ./quickstart install
  snapshot
  local python=$scratch/python/bin/python
  # Debian 12 has no scikit-build-core.
  micromamba create --quiet --yes --prefix "$scratch/python" --channel conda-forge \
    python pip numpy pybind11 scikit-build-core
  local options=(--no-index --no-deps --no-build-isolation --config-settings cmake.define.KILN_WERROR=ON)
  git clone --quiet "$scratch/origin" "$scratch/clone"
  "$python" -m pip wheel "${options[@]}" --wheel-dir "$scratch/wheels" "$scratch/clone"
  rm -rf "$scratch/clone"

  local source
  for source in "$scratch"/wheels/kiln-*.whl "git+file://$scratch/origin"; do
    "$python" -m pip install "${options[@]}" --force-reinstall "$source"
    (cd "$scratch" && "$python" origin/python/examples/tortuosity.py | grep 'tortuosity 1\.1')
  done
}
