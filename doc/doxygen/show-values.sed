# Doxygen's tables of enumerators leave out the values, so copy each into its description.
s|= (-?[0-9]+),? +/\*\*<|& <b>\1</b> \&nbsp;|
