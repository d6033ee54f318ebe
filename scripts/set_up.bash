# The slow half of scripts/env, which sources this file when a step is not done.
# A step removes its stamp first and writes it last, so an interrupted one is done again.

venv=$state/venv
install=$state/install
log=$state/set_up.log

say() { echo "[scripts/env] $*"; }

fail() {
  say "$@"
  exit 1
}

logged() {
  "$@" >"$log" 2>&1 && return
  tail -n 30 "$log"
  fail "That failed; the whole output is in $log. Mend the cause and run the command again."
}

need() {
  command -v "$1" >/dev/null || fail "'$1' is missing. On Debian or Ubuntu: sudo apt install $2"
}

python_for_wheels() {
  [[ $(uname -sm) == "Linux x86_64" ]] ||
    fail "The ROS 2 wheels are for x86-64 Linux, and this is $(uname -sm). Install ROS 2 Humble," \
      "Jazzy or Kilted and source its setup.bash, or use the planner without ROS: pip install $root"
  for python in ${PYTHON:-python3 python3.12 python3.13 python3.11 python3.10}; do
    "$python" -c 'import sys; sys.exit(not (3, 10) <= sys.version_info[:2] <= (3, 13))' 2>/dev/null && return
  done
  fail "The ROS 2 wheels need Python 3.10 to 3.13. Install one, and name it in PYTHON if it is not on the path."
}

python_for_sourced_ros() {
  for python in ${PYTHON:-python3 /usr/bin/python3}; do
    "$python" -c 'import rclpy' 2>/dev/null && return
  done
  fail "ROS 2 $ros is sourced, but Python cannot import rclpy. Install ros-$ros-rclpy, name that" \
    "ROS's Python in PYTHON, or use a shell in which no ROS is sourced."
}

create_venv() {
  local python options=()
  if [[ $ros == wheels ]]; then
    python_for_wheels
  else
    python_for_sourced_ros
    options=(--system-site-packages)
  fi
  "$python" -c 'import ensurepip, venv' 2>/dev/null ||
    fail "$python cannot make a virtual environment. On Debian or Ubuntu: sudo apt install python3-venv"
  "$python" -c 'import os, sysconfig as s; os.stat(s.get_path("include") + "/Python.h")' 2>/dev/null ||
    fail "$python has no C headers. On Debian or Ubuntu: sudo apt install python3-dev"
  # By its real path: the one that was found may live in the environment that is removed next.
  python=$("$python" -c 'import os, sys; print(os.path.realpath(sys.executable))')
  say "Creating a Python environment in $venv"
  rm -rf "$venv" "$state"/*.done
  logged "$python" -m venv "${options[@]}" "$venv"
}

# The wheels' CMake files name the include folders of the machine that built them.
mend_wheels() {
  local headers numpy_headers
  headers=$("$venv/bin/python" -c 'import sysconfig; print(sysconfig.get_path("include"))')
  numpy_headers=$("$venv/bin/python" -c 'import numpy; print(numpy.get_include())')
  find "$venv/share" -name '*Export.cmake' -exec sed -i -E \
    -e "s|/opt/python/[^;\"]*/numpy/_?core/include|$numpy_headers|g" \
    -e "s|/opt/python/[^;\"/]*/include/python3[.0-9]*|$headers|g" {} +
}

install_packages() {
  local lists=$root/scripts/requirements
  local wanted=(--editable "$root[px4,test]" --requirement "$lists/build.txt")
  command -v cmake >/dev/null || wanted+=("cmake<4")
  if [[ $ros == wheels ]]; then
    say "Installing ROS 2 Kilted from wheels, and the Python packages (a few minutes the first time)"
    wanted+=(--requirement "$lists/ros-wheels.txt" --constraint "$lists/pins.txt")
  else
    say "Installing the Python packages beside ROS 2 $ros (a few minutes the first time)"
    # Ubuntu 22.04's pip lets the system's old setuptools into the build, which then fails.
    logged "$venv/bin/python" -m pip install --upgrade pip
    # Its messages are compiled against its own NumPy, so the major version must stay.
    wanted+=("numpy==$("$venv/bin/python" -c 'import numpy; print(numpy.__version__.split(".")[0])').*")
  fi
  logged "$venv/bin/python" -m pip install --no-compile "${wanted[@]}"
  [[ $ros != wheels ]] || mend_wheels
}

write_activate() {
  local site folder
  site=$("$venv/bin/python" -c 'import sys; print("lib/python%d.%d/site-packages" % sys.version_info[:2])')
  prepend() { printf 'export %s=%q${%s:+:$%s}\n' "$1" "$2" "$1" "$1"; }
  {
    if [[ $ros == wheels ]]; then
      for folder in "$venv/$site"/ros_*.libs "$venv/lib"; do prepend LD_LIBRARY_PATH "$folder"; done
      prepend AMENT_PREFIX_PATH "$venv"
      prepend CMAKE_PREFIX_PATH "$venv"
      # With the library path set, the wheels need not start every Python twice to set it.
      echo 'export _ROS_WHEELS_BOOTSTRAP_COMPLETE=1'
      echo 'export ROS_AUTOMATIC_DISCOVERY_RANGE=${ROS_AUTOMATIC_DISCOVERY_RANGE:-LOCALHOST}'
    fi
    prepend AMENT_PREFIX_PATH "$install"
    prepend LD_LIBRARY_PATH "$install/lib"
    prepend PYTHONPATH "$root:$install/python"
    prepend PATH "$venv/bin:$install/lib/uav_route_planner"
    printf 'export VIRTUAL_ENV=%q\n' "$venv"
    # Modules are compiled as they are first used, and that is kept: few of the installed ones ever are.
    echo 'unset PYTHONDONTWRITEBYTECODE'
  } >"$state/activate.new"
  mv "$state/activate.new" "$state/activate"
}

# Builds a copy that has no Python code, so that an edit takes effect at once and none is ever stale.
build_interfaces() {
  local copy=$state/source options=()
  [[ $ros != wheels ]] || options=(-DCMAKE_PROJECT_INCLUDE="$copy/scripts/quick_build.cmake")
  say "Building the ROS interfaces (about a minute)"
  rm -rf "$copy" "$state/build" "$install" "$state/links.done"
  mkdir -p "$install" "$copy"/{uav_route_planner,config,launch}
  cp -r "$root"/{package.xml,CMakeLists.txt,setup.py,msg,srv,action,scripts} "$copy"
  (
    source "$state/activate"
    cd "$state"
    logged python -m colcon --log-base /dev/null build --base-paths "$copy" --merge-install --cmake-args \
      -DPython3_EXECUTABLE="$venv/bin/python" -DPYTHON_INSTALL_DIR=python -DBUILD_TESTING=OFF "${options[@]}"
  )
}

link_shared_files() {
  local share=$install/share/uav_route_planner
  rm -rf "$share"/{config,launch,setup.py}
  mkdir "$share/launch"
  ln -s "$root/config" "$root/setup.py" "$share"
  ln -s "$root"/launch/*.py "$share/launch" # File by file, as `ros2 launch` enters no linked folder.
}

compile_kernels() {
  local log=$state/kernels.log
  say "Compiling the solver's kernels (a minute or more, once)"
  (
    source "$state/activate"
    python -c 'from uav_route_planner.planner import Planner
with Planner() as planner: planner.start()' >"$log" 2>&1
  ) || say "That failed (see $log); the planner will try again when it starts."
}

step() {
  local key
  key=$("$1_key")
  rm -f "$state/$1.done"
  "$2"
  echo "$key" >"$state/$1.done"
}

if [[ $ros == wheels ]]; then python_for_wheels; fi
need flock util-linux
need c++ build-essential
need make build-essential
mkdir -p "$state" || fail "Cannot write to $root/.env, where the environment is kept."
exec 9>"$state/lock"
flock --nonblock 9 || { say "Waiting for another set-up to finish" && flock 9; }

# pip cannot mend an install that was cut short, and an environment cannot be moved.
if [[ ! -f $state/packages.done || ! -x $venv/bin/python ]] || ! grep -qF "$venv" "$venv/bin/pip"; then
  create_venv
fi
is_done packages || step packages install_packages
write_activate
{ is_done kernels || step kernels compile_kernels; } &
trap wait EXIT # Nothing goes on behind the prompt, if the build fails.
is_done interfaces || step interfaces build_interfaces
is_done links || step links link_shared_files
