"""Install the library and the command, which need no ROS. colcon builds the rest by CMakeLists.txt."""

from pathlib import Path
from xml.etree import ElementTree

from setuptools import find_packages, setup

HERE = Path(__file__).parent
PACKAGE = ElementTree.parse(HERE / "package.xml")
RASTERIO = "rasterio>=1.3.9"

setup(
    name="uav-route-planner",
    version=PACKAGE.findtext("version"),
    description=PACKAGE.findtext("description"),
    license=PACKAGE.findtext("license"),
    python_requires=">=3.10",
    packages=find_packages(include=["uav_route_planner*"], exclude=["uav_route_planner.ros*"]),
    package_data={"": ["py.typed", "*.css", "*.html", "*.js", "*/*.css", "*/*.html", "*/*.js"]},
    entry_points={"console_scripts": ["uav-route-planner = uav_route_planner.cli:main"]},
    # .ci/run installs exactly these lowest versions, and plans with them.
    install_requires=[
        "coverage>=7.6.1",  # Not used, but Numba fails at import beside an older one, such as ROS brings.
        "defusedxml>=0.7.1",
        "highspy>=1.11",
        "networkx>=2.8.8",
        "numba>=0.59",
        "numpy>=1.26",
        "openpyxl>=3.1.2",
        "pyomo>=6.9.1",
        "pyproj>=3.6.1",
        "PyYAML>=6.0.1",
        "scipy>=1.11.4",
        "shapely>=2.0.3",
    ],
    extras_require={
        "px4": ["mavsdk>=4.1,<5"],
        "terrain": [RASTERIO],
        "benchmarks": ["matplotlib", "psutil", "pyvrp>=0.14", "sdvrp-py"],
        "test": [
            "hypothesis",
            "import-linter",
            "matplotlib",
            "mypy",
            "psutil",
            "pymavlink",
            "pytest>=7",
            "pytest-xdist",
            RASTERIO,
            "ruff",
            "selenium",
            "types-PyYAML",
        ],
    },
)
