"""The horizon and the line-of-sight coverage of a site, from an elevation model."""
