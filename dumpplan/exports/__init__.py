"""A plan as files for other programs: mine planning packages, CAD, GIS, ParaView and Excel."""
