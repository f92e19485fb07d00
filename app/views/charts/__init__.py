"""What each chart shows, apart from the library that draws it."""
