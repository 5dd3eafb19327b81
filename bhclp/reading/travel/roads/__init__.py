"""Travel by road: from an OpenStreetMap extract or a layer of lines, to links with a cost each way."""
