
-- What only an update from the last release runs, after the "Since" sections:
-- changes to released objects, whose new definitions stand in their folders.
