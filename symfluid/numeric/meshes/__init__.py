"""Linear differential equations on meshes."""
