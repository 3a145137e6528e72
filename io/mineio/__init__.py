"""Every file that is read or written. Internal; use `dumpplan`.

In: users' files. Out: plain data in metres, and result files. Geometry runs files, drawings, formats,
geometry. Start at `project.project_file`, then `geometry.roles`.
"""

from mineio.files.proj_data import use_own_proj_data

use_own_proj_data()
