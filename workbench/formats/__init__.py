"""Files in and out: results, designs, measurements and layouts."""
