"""Plan drone deliveries on a waypoint graph."""

from pkgutil import extend_path

# The generated msg, srv and action packages may live in another folder of the same name.
__path__ = extend_path(__path__, __name__)
