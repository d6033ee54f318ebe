"""Empty files laid out as PX4 and Gazebo are installed, for tests of how they are found. None is run."""


def install_program(path):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.touch(mode=0o755)
    return path


def install_px4(root, gazebo_models=None):
    """Return the binary of a PX4 in `root`, which has Gazebo support if the models' folder is given."""
    install_program(root / "etc/init.d-posix/rcS")
    if gazebo_models:
        install_program(root / "bin/px4-gz_bridge")
        install_program(gazebo_models / "x500/model.sdf")
    return install_program(root / "bin/px4")
