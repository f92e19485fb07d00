"""The bundled configs, as YAML files beside this one."""
